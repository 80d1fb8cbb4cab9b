import { atLeast, type Figure, figure, rounded } from './figure.js';
import { ENTRIES, Entrant } from './peers/entrant.js';
import { installPeers } from './peers/install.js';
import type { Timing } from './rig/contender.js';
import { CROWD, crowdRate } from './rig/crowd.js';
import { interleave, MB, median, range, sized, sum } from './rig/sampling.js';
import { Site } from './rig/site.js';
import { KINDS, type Kind } from './rig/workload.js';

type Field = Record<keyof typeof ENTRIES, Entrant>;

const MARKS = sized([10, 200, 1000], [5, 15]);
const LAST = Math.max(...MARKS);
const BLOCK = 10;
const TOOL_TURNS = sized(5, 1);
/** The plain turns up to a mark that stand for it: more than an epoch, since cost varies within one. */
const SPAN = 40;

/**
 * Five contenders take turns at advancing one session each. At each mark they take a few three-tool turns. Each has its
 * worker and its sender in one process, and its next message follows an answer at once. The answer is in when:
 * - Perdure's sender, after a raw signal, has read it from Postgres;
 * - the plugin's workflow, after a signal, has handed it to a sink, which costs nothing;
 * - LangGraph's stream has ended.
 */
export async function run(): Promise<Figure[]> {
  installPeers();
  const entries = Object.entries(ENTRIES);
  const sites = await Promise.all(entries.map(() => Site.open()));
  try {
    const entering = entries.map(async ([key, entry], index) => [key, await Entrant.enter(entry, sites[index])]);
    return await compare(Object.fromEntries(await Promise.all(entering)));
  } finally {
    await Promise.all(sites.map((site) => site.close()));
  }
}

async function compare(field: Field): Promise<Figure[]> {
  const entrants = Object.values(field);
  for (const entrant of entrants) await entrant.warmUp();
  await race(entrants);

  const stored = new Map<Entrant, number>();
  for (const entrant of entrants) stored.set(entrant, await entrant.storedBytes());
  const sessions = entrants.flatMap((entrant) => describe(entrant, stored.get(entrant) ?? Number.NaN));
  const saving = Number(stored.get(field.trimmed)) / Number(stored.get(field.ours));
  return [
    ...sessions,
    await longestCarried(field.continuing),
    ...(await throughput(entrants)),
    lead(4, field.ours, field.continuing),
    lead(10, field.ours, field.langgraph),
    lead(1, field.ours, field.trimmed),
    ifFinished(
      [field.ours, field.trimmed],
      atLeast(20, `Bytes stored: ${field.trimmed.name} against Perdure`, saving, 'x'),
    ),
  ];
}

async function race(entrants: Entrant[]): Promise<void> {
  let turn = 0;
  const advance = async (kind: Kind, count: number): Promise<void> => {
    for (const entrant of entrants) await entrant.take(kind, count);
    turn += count;
  };
  for (const mark of MARKS) {
    while (turn < mark) await advance('plain', Math.min(BLOCK, mark - turn));
    await advance('tools', TOOL_TURNS);
  }
}

function timeAt({ turns }: Entrant, mark: number, kind: Kind = 'plain', measure: keyof Timing = 'ms'): number {
  const near = turns.filter(
    (taken) => taken.kind === kind && taken.turn > mark - SPAN && taken.turn <= mark + TOOL_TURNS,
  );
  return median((kind === 'tools' ? near.slice(-TOOL_TURNS) : near).map((taken) => taken[measure]));
}

function describe(entrant: Entrant, bytes: number): Figure[] {
  const { name, turns, ended, requestBytes } = entrant;
  const times = MARKS.filter((mark) => turns.length > mark).flatMap((mark) => [
    figure(
      `${name}: ${KINDS.plain.toLowerCase()} at turn ${mark}`,
      timeAt(entrant, mark),
      'ms',
      `first token after ${rounded(timeAt(entrant, mark, 'plain', 'firstToken'))} ms`,
    ),
    figure(`${name}: ${KINDS.tools.toLowerCase()} at turn ${mark}`, timeAt(entrant, mark, 'tools'), 'ms'),
  ]);
  const points = [BLOCK, ...range(Math.floor(turns.length / SPAN), 1).map((n) => n * SPAN)];
  const series = points.map((turn): [number, number] => [turn, timeAt(entrant, turn)]);
  const requests = `requests of ${rounded(sum(requestBytes) / requestBytes.length / 1024)} KB on average`;
  return [
    ...times,
    { ...figure(`${name}: longest session`, turns.length, 'turns', ended ?? 'still working'), series },
    figure(`${name}: stored by then`, bytes / MB, 'MB', requests),
  ];
}

/** Both are taken at the same turns, since the machine's speed drifts: the peer's last, if it was stopped early. */
function lead(target: number, ours: Entrant, peer: Entrant): Figure {
  const reached = Math.min(LAST, peer.turns.length);
  const [theirs, own] = [timeAt(peer, reached), timeAt(ours, reached)];
  const note = `${rounded(theirs)} ms against ${rounded(own)} ms`;
  return ifFinished(
    [ours],
    atLeast(target, `Plain turn ${reached}: ${peer.name} against Perdure`, theirs / own, 'x', note),
  );
}

function ifFinished(entrants: Entrant[], comparison: Figure): Figure {
  const short = entrants.find(({ turns }) => turns.length < LAST);
  return short ? { ...comparison, value: Number.NaN, met: false, note: `${short.name} ${short.ended}` } : comparison;
}

/** Taking that many turns would be slow, so each probe starts a workflow with a transcript of the length in question. */
async function longestCarried({ name, remote }: Entrant): Promise<Figure> {
  const most = 8000;
  let [works, fails] = [0, most];
  while (fails - works > sized(125, 2000)) {
    const turns = (works + fails) / 2;
    const session = `prefilled-${turns}`;
    try {
      await remote.call('prefill', { session, turns });
      await remote.call('play', { session, kinds: ['plain'] });
      works = turns;
    } catch {
      fails = turns;
    }
  }
  const note = fails < most ? `one of ${fails} fails` : 'no longer one was tried';
  return figure(`${name}: longest transcript that it can go on from`, works, 'turns', note);
}

async function throughput(entrants: Entrant[]): Promise<Figure[]> {
  const crowds = (turns: number) =>
    Object.fromEntries(entrants.map(({ name, remote }) => [name, async () => [await crowdRate(remote, turns)]]));
  await interleave(1, crowds(1));
  const rates = Object.entries(await interleave(sized(2, 1), crowds(2)));
  return rates.map(([name, samples]) => figure(`${name}: over ${CROWD} sessions`, median(samples), 'turns/s'));
}
