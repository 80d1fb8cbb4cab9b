import markdownIt from 'markdown-it';
import { chunkByHeading, chunkBySize, toHtml } from '../markdown/index.js';
import type { Figure } from './figure.js';

const MEGABYTE = 1_000_000;
const ROUNDS = 3;
const WORDS = 'the a session worker replays its log after every crash so that no message is lost or repeated'.split(
  ' ',
);
const EVERY_SWITCH = {
  math: true,
  emoji: true,
  definitionLists: true,
  wikilinks: true,
  superscript: true,
  subscript: true,
};

/** Each is repeated to make an input that a careless parser or chunker takes quadratic time over. */
const PATHOLOGICAL = [
  'x',
  '漢',
  '[',
  '[a](',
  '*a ',
  '`a``',
  '> ',
  '# a\n',
  '[^a',
  '[[a',
  ':a: ',
  '$a ',
  'www.a',
  '<a ',
  'a\n: b\n\n',
];

export async function run(): Promise<Figure[]> {
  const source = manual(10 * MEGABYTE);
  const engine = markdownIt();
  const [bare = 0, byHeading = 0, bySize = 0, html = 0] = medians([
    () => engine.parse(source, {}),
    () => chunkByHeading(source, { chars: 1500 }),
    () => chunkBySize(source, { chars: 1000, overlap: 100 }),
    () => toHtml(source),
  ]);
  return [
    { name: 'markdown-it bare parse, 10 MB', value: bare, unit: 'ms' },
    below(2, 'Chunk 10 MB by heading, against the bare parse', byHeading / bare),
    below(2, 'Chunk 10 MB by size with overlap, against the bare parse', bySize / bare),
    { name: 'Render 10 MB of GFM to HTML, against the bare parse', value: html / bare, unit: 'x' },
    below(32, 'Worst growth in time for 10 times the pathological input', Math.max(...PATHOLOGICAL.map(growth))),
  ];
}

function below(limit: number, name: string, value: number): Figure {
  return { name, value, unit: 'x', target: `< ${limit}`, met: value < limit };
}

/** About 10 where the cost is linear, and 100 where it is quadratic. */
function growth(unit: string): number {
  const [small = 0, large = 0] = medians(
    [10_000, 100_000].map((chars) => {
      const source = unit.repeat(chars / unit.length);
      return () => [chunkByHeading(source, { chars: 500, overlap: 50 }), toHtml(source, EVERY_SWITCH)];
    }),
  );
  return large / small;
}

/** The tasks take turns, so that a busy moment falls on all of them. */
function medians(tasks: (() => unknown)[]): number[] {
  const rounds = Array.from({ length: ROUNDS }, () => tasks.map(elapsed));
  return tasks.map((_, task) => rounds.map((times) => times[task] ?? 0).sort((a, b) => a - b)[ROUNDS >> 1] ?? 0);
}

function elapsed(task: () => unknown): number {
  const start = performance.now();
  task();
  return performance.now() - start;
}

/** Seeded text with the mix of a technical manual: prose, lists, code and tables under three levels of heading. */
function manual(chars: number): string {
  let seed = 1;
  const pick = (count: number): number => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  const times = (count: number, make: () => string, separator: string): string =>
    Array.from({ length: count }, make).join(separator);
  const words = (count: number): string => times(count, () => WORDS[pick(WORDS.length)] ?? '', ' ');
  const sentence = (): string =>
    `${words(6 + pick(10))} ${[`*${words(2)}*`, `\`${words(1)}\``, `[${words(2)}](/page)`][pick(8)] ?? words(2)}.`;
  const prose = (): string => times(2 + pick(6), sentence, '\n');
  const blocks = [
    prose,
    prose,
    prose,
    () => times(3 + pick(4), () => `- ${sentence()}`, '\n'),
    () => `\`\`\`ts\n${times(3 + pick(12), () => `  call('${words(4)}');`, '\n')}\n\`\`\``,
    () => `| Name | Use |\n|---|---|\n${times(2 + pick(5), () => `| ${words(1)} | ${words(5)} |`, '\n')}`,
  ];
  let text = '';
  while (text.length < chars) {
    text += `${'#'.repeat(1 + pick(3))} ${words(3)}\n\n${times(1 + pick(8), () => blocks[pick(blocks.length)]?.() ?? '', '\n\n')}\n\n`;
  }
  return text;
}
