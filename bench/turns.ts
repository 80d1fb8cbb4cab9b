import { atLeast, atMost, type Figure, figure, rounded, timeRatio } from './figure.js';
import type { Timing } from './rig/contender.js';
import { CROWD, crowdRate } from './rig/crowd.js';
import { census } from './rig/histories.js';
import type { Remote } from './rig/remote.js';
import { interleave, median, range, sized } from './rig/sampling.js';
import { workflowOf } from './rig/senders.js';
import { FLOOR, PERDURE, Site } from './rig/site.js';
import { KINDS, type Kind } from './rig/workload.js';

interface Rivals {
  floor: Remote;
  ours: Remote;
}

type Samples = Record<'floor' | 'signal' | 'client', Timing[]>;

const BLOCK = sized(10, 3);
const ROUNDS = { warm: sized(8, 1), plain: sized(15, 2), tools: sized(6, 1), rested: sized(5, 1), crowd: sized(3, 1) };
const WAYS = { signal: 'by raw signal', client: 'by the client' } as const;

const medianMs = (timings: Timing[]): number => median(timings.map(({ ms }) => ms));

/**
 * Perdure against a bare workflow. Each has its worker and its sender in one process, and the model server is in
 * another. The floor has answered when its last activity starts, and Perdure when the sender has read the outcome from
 * Postgres.
 *
 * The targets are for turns that follow each other at once, where each waits for Temporal to finish the one before, so
 * that all of a turn's work is counted. From rest, the floor's time leaves out the completion of its activity.
 */
export function run(): Promise<Figure[]> {
  return Site.use(async (site) => {
    const [floor, ours] = await Promise.all([site.spawn(FLOOR), site.spawn(PERDURE)]);
    const rivals = { floor, ours };
    await sample(rivals, 'warm', 'plain', ROUNDS.warm);
    await sample(rivals, 'warm', 'tools', 1);
    return [
      ...(await latency(rivals, 'plain')),
      ...(await latency(rivals, 'tools')),
      ...(await fromRest(rivals)),
      ...(await footprint(site, ours)),
      ...(await throughput(rivals)),
    ];
  });
}

function sample({ floor, ours }: Rivals, name: string, kind: Kind, rounds: number, rested = false): Promise<Samples> {
  const block = (remote: Remote, via: string) => () =>
    remote.call('play', { session: `${name}-${via}`, via, rested, kinds: range(BLOCK).map(() => kind) });
  return interleave(rounds, {
    floor: block(floor, 'signal'),
    signal: block(ours, 'signal'),
    client: block(ours, 'client'),
  });
}

async function latency(rivals: Rivals, kind: Kind): Promise<Figure[]> {
  const samples = await sample(rivals, kind, kind, ROUNDS[kind]);
  return (['signal', 'client'] as const).map((way) =>
    timeRatio(1.4, `${KINDS[kind]} ${WAYS[way]}, against the floor`, medianMs(samples[way]), medianMs(samples.floor)),
  );
}

async function fromRest(rivals: Rivals): Promise<Figure[]> {
  const { floor, signal, client } = await sample(rivals, 'rested', 'plain', ROUNDS.rested, true);
  return [
    figure('From rest: the floor starts its activity', medianMs(floor), 'ms'),
    figure('From rest: first token, by raw signal', median(signal.map(({ firstToken }) => firstToken)), 'ms'),
    figure('From rest: the answer, by raw signal', medianMs(signal), 'ms'),
    figure('From rest: the answer, by the client', medianMs(client), 'ms'),
  ];
}

/** What a turn adds to the history of a session that has begun, over too few turns for a compaction. */
async function footprint(site: Site, ours: Remote): Promise<Figure[]> {
  const perTurn = async (via: string, kind: Kind, rested: boolean): Promise<{ events: number; activities: number }> => {
    const session = `count-${via}-${kind}-${rested}`;
    const after = async (turns: number): ReturnType<typeof census> => {
      await ours.call('play', { session, via, rested, kinds: range(turns).map(() => kind) });
      return census(site.temporal, workflowOf(session));
    };
    const [start, end] = [await after(1), await after(BLOCK)];
    return { events: (end.events - start.events) / BLOCK, activities: (end.activities - start.activities) / BLOCK };
  };

  const figures: Figure[] = [];
  for (const [via, way] of Object.entries(WAYS)) {
    const plain = await perTurn(via, 'plain', true);
    const hurried = await perTurn(via, 'plain', false);
    const tools = await perTurn(via, 'tools', true);
    const note = (count: number): string => `${rounded(count)} when turns follow each other at once`;
    figures.push(
      atMost(12, `History of a plain turn ${way}`, plain.events, 'events', note(hurried.events)),
      atMost(1, `Activities of a plain turn ${way}`, plain.activities, 'activities', note(hurried.activities)),
      figure(`History of a three-tool turn ${way}`, tools.events, 'events', `${rounded(tools.activities)} activities`),
    );
  }
  return figures;
}

async function throughput({ floor, ours }: Rivals): Promise<Figure[]> {
  const crowds = (turns: number) => ({
    floor: async () => [await crowdRate(floor, turns)],
    signal: async () => [await crowdRate(ours, turns, 'signal')],
    client: async () => [await crowdRate(ours, turns, 'client')],
  });
  await interleave(1, crowds(1));
  const rates = await interleave(ROUNDS.crowd, crowds(3));
  return (['signal', 'client'] as const).map((way) => {
    const [rate, baseline] = [median(rates[way]), median(rates.floor)];
    const name = `Turns a second over ${CROWD} sessions ${WAYS[way]}, against the floor`;
    return atLeast(0.7, name, rate / baseline, 'x', `${rounded(rate)} against ${rounded(baseline)}`);
  });
}
