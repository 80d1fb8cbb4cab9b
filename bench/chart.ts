import { writeFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import type { Figure } from './figure.js';
import { readResults } from './results.js';
import { range } from './rig/sampling.js';

type Point = [turn: number, ms: number];

const SIZE = { width: 860, height: 420 };
const PLOT = { left: 60, right: 590, top: 50, bottom: 370 };
const COLOURS = ['#0072b2', '#d55e00', '#b87a00', '#a8518a', '#00805d'];
const LABEL_HEIGHT = 16;

/** Round values from 0 to the first at or above `most`. */
function ticksTo(most: number): number[] {
  const magnitude = 10 ** Math.floor(Math.log10(most / 5));
  const step = magnitude * ([1, 2, 5].find((factor) => most / (factor * magnitude) <= 6) ?? 10);
  return range(Math.ceil(most / step) + 1).map((n) => n * step);
}

function text(x: number, y: number, content: string | number, attributes = ''): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content.toLocaleString('en')}</text>`;
}

function labelOf({ name, note = '', value }: Figure): string {
  const ending = note.startsWith('failed')
    ? ` (fails after ${value})`
    : note.startsWith('stopped')
      ? ' (stopped by us)'
      : '';
  return name.replace(/:.*/, ending);
}

function chart(lines: Figure[], title: string): string {
  const points = lines.flatMap(({ series = [] }) => series);
  const turns = ticksTo(Math.max(...points.map(([turn]) => turn)));
  const times = ticksTo(Math.max(...points.map(([, ms]) => ms)));
  const x = (turn: number): number => Math.round(PLOT.left + ((PLOT.right - PLOT.left) * turn) / Math.max(...turns));
  const y = (ms: number): number => Math.round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * ms) / Math.max(...times));
  const endOf = ({ series = [] }: Figure): Point => series.at(-1) ?? [0, 0];

  // Labels are placed from the bottom up, each above the one before.
  let free = PLOT.bottom;
  const curves = lines
    .toSorted((a, b) => endOf(a)[1] - endOf(b)[1])
    .flatMap((line) => {
      const colour = COLOURS[lines.indexOf(line)];
      const [turn, ms] = endOf(line);
      const level = Math.min(y(ms), free);
      free = level - LABEL_HEIGHT;
      const path = line.series?.map((point) => `${x(point[0])},${y(point[1])}`).join(' ');
      return [
        `<polyline points="${path}" fill="none" stroke="${colour}" stroke-width="2.5" stroke-linejoin="round"/>`,
        `<circle cx="${x(turn)}" cy="${y(ms)}" r="3.5" fill="${colour}"/>`,
        text(PLOT.right + 12, level + 4, labelOf(line), `fill="${colour}"`),
      ];
    });

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${SIZE.width} ${SIZE.height}" role="img" font-family="sans-serif" font-size="13" fill="#444">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(PLOT.left, 26, title, 'font-size="15" font-weight="bold"'),
    ...times.map((ms) => `<path d="M${PLOT.left} ${y(ms)}H${PLOT.right}" stroke="#e4e4e4"/>`),
    ...times.map((ms) => text(PLOT.left - 8, y(ms) + 4, ms, 'text-anchor="end"')),
    ...turns.map((turn) => text(x(turn), PLOT.bottom + 18, turn, 'text-anchor="middle"')),
    text((PLOT.left + PLOT.right) / 2, PLOT.bottom + 38, 'Turns in the session', 'text-anchor="middle"'),
    ...curves,
    '</svg>\n',
  ].join('\n');
}

const { quick = false, out } = parseArgs({ options: { quick: { type: 'boolean' }, out: { type: 'string' } } }).values;
if (quick && !out) throw new Error('A quick run does not belong in the docs. Give --out FILE.');
const { peers } = await readResults(quick);
if (!peers) throw new Error('There are no figures to draw. Run "npm run bench -- peers" first.');
const title = `Milliseconds for a plain turn, median${quick ? ' (quick run, not full size)' : ''}`;
const lines = peers.figures.filter(({ series }) => series);
await writeFile(out ?? new URL('../docs/images/cost.svg', import.meta.url), chart(lines, title));
