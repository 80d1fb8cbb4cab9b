import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startTemporal } from '../stack/servers.js';
import { call, obedient } from '../test/support/script.js';
import { never, until } from '../test/support/wait.js';
import { type Figure, timeRatio } from './figure.js';
import { play } from './rig/contender.js';
import { answer } from './rig/model.js';
import type { Remote } from './rig/remote.js';
import { interleave, median, now, range, sized } from './rig/sampling.js';
import { bySignal, isQuiet, signal } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';

interface Case {
  work: 'socket' | 'tool';
  depth: number;
  by: 'raw signal' | 'client';
}

/** Work that has begun, and the time at which it will have been stopped. */
type Begun = { stopped: Promise<number> };

const ROUNDS = sized(5, 1);
const CASES: Case[] = [0, 3].flatMap((depth) =>
  (['socket', 'tool'] as const).flatMap((work) =>
    (['raw signal', 'client'] as const).map((by) => ({ work, depth, by })),
  ),
);

/**
 * From sending an interrupt until the model server sees its socket close, or a tool's `ctx.signal` fires. The sender and
 * the model server are in this process, and each worker in its own. With two workers, both run sessions as the server
 * hands them out, and the tool is always on a third that runs nothing else.
 */
export async function run(): Promise<Figure[]> {
  return [...(await onServer('Tuned server')), ...(await withStockTemporal(() => onServer('Default server')))];
}

async function withStockTemporal<T>(work: () => Promise<T>): Promise<T> {
  const tuned = process.env.PERDURE_TEST_SERVERS as string;
  const dataDir = await mkdtemp(join(tmpdir(), 'perdure-bench-'));
  const stock = await startTemporal({ dataDir });
  process.env.PERDURE_TEST_SERVERS = JSON.stringify({ ...JSON.parse(tuned), temporalAddress: stock.address });
  try {
    return await work();
  } finally {
    process.env.PERDURE_TEST_SERVERS = tuned;
    await stock.stop();
    await rm(dataDir, { recursive: true, force: true });
  }
}

function onServer(server: string): Promise<Figure[]> {
  return Site.use(async (site) => {
    const alone = await measure(site, `${server}, one worker`, await site.spawn(PERDURE), 'wait');
    const [host] = await Promise.all([site.spawn(PERDURE, { BENCH_QUEUES: 'elsewhere' }), site.spawn(PERDURE)]);
    return [...alone, ...(await measure(site, `${server}, two workers`, host, 'wait_elsewhere'))];
  });
}

async function measure(site: Site, setting: string, host: Remote, tool: string): Promise<Figure[]> {
  const sender = bySignal(site);
  const session = randomUUID();
  const plain = async (turns: number): Promise<number[]> => {
    site.model.script = answer;
    return (await play(sender, { session, kinds: range(turns).map(() => 'plain') })).map(({ ms }) => ms);
  };
  const trials = CASES.map((which) => [nameOf(which), async () => [await trial(site, which, host, tool)]]);

  await plain(sized(30, 2));
  const samples = await interleave<string, number>(ROUNDS, {
    plain: () => plain(sized(8, 3)),
    ...Object.fromEntries(trials),
  });
  const ms = (name: string): number => median(samples[name] ?? []);
  return CASES.map((which) =>
    timeRatio(which.depth ? 8 : 3, `${setting}: ${nameOf(which)}`, ms(nameOf(which)), ms('plain')),
  );
}

function nameOf({ work, depth, by }: Case): string {
  return `${by} to ${work}${depth ? `, ${depth} levels down` : ''}, against a plain turn`;
}

async function trial(site: Site, { work, depth, by }: Case, host: Remote, tool: string): Promise<number> {
  const session = site.client.session(randomUUID(), { agent: 'level0' });
  const task = range(depth, 1).reduceRight(
    (inner, level) => call(`level${level}`, { task: inner }),
    work === 'tool' ? call(tool) : 'stall',
  );
  const begun = work === 'tool' ? toolCall(site, host) : modelCall(site);
  const id = await session.send(task);
  const { stopped } = await begun;

  const start = now();
  await (by === 'client' ? session.interrupt() : signal(site, session.id, 'interrupt', {}));
  const ms = (await stopped) - start;

  const { status } = await session.outcome(id);
  if (status !== 'interrupted') throw new Error(`An interrupted message ended as ${status}.`);
  const family = [session, ...(await session.relatives('descendants'))];
  for (const member of family) await until(() => isQuiet(site, member.id));
  return ms;
}

function modelCall({ model }: Site): Promise<Begun> {
  return new Promise((resolve) => {
    model.script = (seen) => {
      if (seen.last.text !== 'stall') return obedient(seen);
      resolve({ stopped: seen.closed.then(now) });
      return { text: 'Let me see.', hold: never };
    };
  });
}

async function toolCall({ model }: Site, host: Remote): Promise<Begun> {
  model.script = obedient;
  await host.next('tool started');
  return { stopped: host.next<number>('tool aborted') };
}
