import { pathToFileURL } from 'node:url';
import type { Client } from '../client/index.js';
import { defineAgent, defineApp } from '../index.js';
import { scriptedModel, startTestStack } from '../testing/index.js';
import { type Figure, figure, timeRatio } from './figure.js';

const DOCUMENTS = 200;
const SECTIONS = 500;
const WORDS_PER_SECTION = 80;
const VOCABULARY = 50_000;
const QUERY_WORDS = 6;
/** The commonest words of a language are stop words, which a query drops. Here it leaves out as many. */
const STOP_WORDS = 20;
const ROUNDS = 60;

let seed = 1;
function random(): number {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

/** By Zipf's law, as in real text: a query then holds words that a tenth of all chunks have. */
function words(count: number, commonest = 1): string {
  const rank = (): number => Math.floor(commonest * (VOCABULARY / commonest) ** random());
  return Array.from({ length: count }, () => `w${rank()}`).join(' ');
}

export async function run(): Promise<Figure[]> {
  const stack = await startTestStack(
    defineApp({ agents: [defineAgent({ name: 'plain', model: scriptedModel(() => 'Yes.') })] }),
  );
  try {
    const { client } = stack;
    const ingestion = await elapsed(() => ingest(client));
    const chunks = (await client.documents.list({ limit: DOCUMENTS })).reduce((sum, { chunks }) => sum + chunks, 0);
    const session = client.session('turns');
    const [searches, turns]: [number[], number[]] = [[], []];
    // In turns, so that a busy moment falls on both.
    for (let round = 0; round < ROUNDS; round++) {
      searches.push(await elapsed(() => search(client)));
      turns.push(await elapsed(() => session.ask('Is it so?')));
    }
    const name = `Search over ${chunks.toLocaleString('en')} chunks by words, against a plain turn`;
    return [
      timeRatio(3, name, median(searches), median(turns)),
      figure('Ingestion', chunks / (ingestion / 1000), 'chunks/s'),
    ];
  } finally {
    await stack.stop();
  }
}

async function ingest({ documents }: Client): Promise<void> {
  for (let index = 0; index < DOCUMENTS; index++) {
    const sections = Array.from({ length: SECTIONS }, () => `## ${words(3)}\n\n${words(WORDS_PER_SECTION)}`);
    await documents.put({ id: `${index}.md`, text: sections.join('\n\n') });
  }
  for (let index = 0; index < DOCUMENTS; index++) await documents.wait(`${index}.md`);
}

async function search({ documents }: Client): Promise<void> {
  const hits = await documents.search(words(QUERY_WORDS, STOP_WORDS));
  if (hits.length < 10) throw new Error(`A search found ${hits.length} passages, not 10.`);
}

async function elapsed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0;
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? '').href) console.table(await run());
