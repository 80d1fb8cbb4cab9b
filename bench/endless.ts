import type { Seen } from '../test/support/model-server/index.js';
import { atLeast, atMost, type Figure, figure, rounded, timeRatio } from './figure.js';
import { runsOf } from './rig/histories.js';
import { answer, isSummary } from './rig/model.js';
import type { Remote } from './rig/remote.js';
import { interleave, MB, median, range, sized, sum } from './rig/sampling.js';
import { workflowOf } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';
import { WINDOW } from './rig/workload.js';

interface Reading {
  heap: number;
  rss: number;
  bytes: number;
}

const TURNS = sized(10_000, 100);
const SAMPLE = sized(100, 10);
const STAGE = TURNS / 10;
const TOOLS_EVERY = 10;
const SESSION = 'endless';

/** One session that never ends, sent raw signals as in `turns`. Every tenth turn calls three tools. */
export function run(): Promise<Figure[]> {
  return Site.use(async (site) => {
    const worker = await site.spawn(PERDURE);
    const prefixes = new PrefixMeter();
    site.model.script = (seen) => answer(prefixes.read(seen));

    const times: number[] = [];
    const readings: Reading[] = [];
    while (times.length < TURNS) {
      times.push(...(await take(worker, SESSION, STAGE)));
      readings.push(await read(site, worker));
    }
    site.model.script = answer;

    const [early, late] = [median(times.slice(SAMPLE, 2 * SAMPLE)), median(times.slice(-SAMPLE))];
    const runs = await runsOf(site.temporal, workflowOf(SESSION));
    const series = range(TURNS / SAMPLE, 1).map((n): [number, number] => [
      n * SAMPLE,
      median(times.slice((n - 1) * SAMPLE, n * SAMPLE)),
    ]);
    return [
      { ...figure('Turns taken', times.length, 'turns', `one in ${TOOLS_EVERY} calls three tools`), series },
      figure('Length of an epoch', TURNS / (prefixes.breaks + 1), 'turns', `in a window of ${WINDOW.tokens} tokens`),
      timeRatio(1.15, `The last ${SAMPLE} turns, against turns ${SAMPLE} to ${2 * SAMPLE}`, late, early),
      await againstYoung(worker),
      ...growth(readings),
      atMost(
        5000,
        'History of the longest run',
        Math.max(...runs.map(({ events }) => events)),
        'events',
        `${runs.length} runs`,
      ),
      atLeast(90, 'Request bytes that repeat the start of the request before', prefixes.percent, '%'),
    ];
  });
}

async function take(worker: Remote, session: string, turns: number): Promise<number[]> {
  const kinds = range(turns, 1).map((turn) => (turn % TOOLS_EVERY ? 'plain' : 'tools'));
  return (await worker.call('play', { session, kinds })).map(({ ms }) => ms);
}

async function read(site: Site, worker: Remote): Promise<Reading> {
  const histories = sum((await runsOf(site.temporal, workflowOf(SESSION))).map(({ bytes }) => bytes));
  return { ...(await worker.call('memory', { collect: true })), bytes: histories + (await site.tableBytes()) };
}

/** The two samples of one session lie minutes apart, and the first in a colder process. These lie side by side. */
async function againstYoung(worker: Remote): Promise<Figure> {
  await take(worker, 'young', SAMPLE);
  const { old, young } = await interleave(SAMPLE / TOOLS_EVERY, {
    old: () => take(worker, SESSION, TOOLS_EVERY),
    young: () => take(worker, 'young', TOOLS_EVERY),
  });
  return timeRatio(
    1.15,
    `${SAMPLE} further turns, against a young session at the same time`,
    median(old),
    median(young),
  );
}

/** Each reading ends a tenth of the session. Growth is counted from the second, when caches have filled. */
function growth(readings: Reading[]): Figure[] {
  const [early, middle, last] = [1, 5, 9].map((index) => readings[index]) as [Reading, Reading, Reading];
  const since = `at the end, against turn ${2 * STAGE}`;
  const sizes = (key: 'heap' | 'rss'): string => `${rounded(last[key] / MB)} MB against ${rounded(early[key] / MB)} MB`;
  const [before, after] = [middle.bytes - early.bytes, last.bytes - middle.bytes];
  return [
    atMost(1.15, `Worker's heap after collection, ${since}`, last.heap / early.heap, 'x', sizes('heap')),
    figure(`Worker's resident memory, ${since}`, last.rss / early.rss, 'x', sizes('rss')),
    figure('Stored for each turn, tables and histories', (before + after) / (8 * STAGE), 'bytes'),
    atMost(1.15, `Stored by the last ${4 * STAGE} turns, against as many before`, after / before, 'x'),
  ];
}

/** Compares requests in the order in which a prompt cache reads them. Chat Completions has no cache marks. */
class PrefixMeter {
  /** Requests that did not extend the one before. */
  breaks = 0;
  private previous: string[] = [];
  private repeated = 0;
  private total = 0;

  get percent(): number {
    return (100 * this.repeated) / this.total;
  }

  read(seen: Seen): Seen {
    if (isSummary(seen)) return seen;
    const parts = [seen.body.tools, ...seen.body.messages].map((part) => JSON.stringify(part));
    const changed = this.previous.findIndex((part, index) => part !== parts[index]);
    const bytes = (some: string[]): number => sum(some.map((part) => Buffer.byteLength(part)));
    if (changed >= 0) this.breaks++;
    this.repeated += bytes(changed < 0 ? this.previous : parts.slice(0, changed));
    this.total += bytes(parts);
    this.previous = parts;
    return seen;
  }
}
