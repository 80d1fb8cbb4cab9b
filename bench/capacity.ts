import pMap from 'p-map';
import { gate, until } from '../test/support/wait.js';
import { atLeast, atMost, type Figure, timeRatio } from './figure.js';
import { play } from './rig/contender.js';
import { census } from './rig/histories.js';
import { answer } from './rig/model.js';
import type { Remote } from './rig/remote.js';
import { interleave, MB, median, range, sized } from './rig/sampling.js';
import { byClient, isQuiet, textOf, workflowOf } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';
import { question } from './rig/workload.js';

const STREAMS = sized(1000, 30);
const IDLE = sized(5000, 30);
const WAKINGS = sized(40, 5);
const PATIENCE_MS = 120_000;
const AT_ONCE = { concurrency: 32 };

/** The worker has a process to itself. The client and the model server are in this one. */
export async function run(): Promise<Figure[]> {
  const streams = await Site.use(async (site) => openStreams(site, await site.spawn(PERDURE)));
  return [...streams, ...(await Site.use(idleSessions))];
}

async function openStreams(site: Site, worker: Remote): Promise<Figure[]> {
  const release = gate();
  let open = 0;
  let cut = 0;
  site.model.script = (seen) => {
    open++;
    void seen.closed.then(() => cut++);
    return { ...answer(seen), hold: release };
  };
  const sessions = range(STREAMS).map((n) => site.client.session(`stream-${n}`));
  await pMap(sessions, (session) => session.send({ id: 'q', text: question('plain') }), AT_ONCE);
  // Falling short is a figure, not a failure.
  await until(() => open - cut >= STREAMS, PATIENCE_MS).catch(() => {});
  const held = open - cut;

  const { peak } = await worker.call('memory', { collect: false });
  release.open();
  await pMap(sessions, async (session) => textOf(await session.outcome('q')), AT_ONCE);
  await worker.kill();
  return [
    atLeast(STREAMS, 'Streams held open at once by one worker', held, 'streams', `${cut} were cut and made again`),
    atMost(1024, "The worker's peak resident memory by then", held < STREAMS ? Number.NaN : peak / MB, 'MB'),
  ];
}

/** Each session takes a turn, and its agent's idle timer fires a second later. */
async function idleSessions(site: Site): Promise<Figure[]> {
  await site.spawn(PERDURE);
  const ids = range(IDLE).map((n) => `idle-${n}`);
  const begin = async (id: string): Promise<string> =>
    textOf(await site.client.session(id, { agent: 'drowsy' }).ask(question('plain')));
  await pMap(ids, begin, AT_ONCE);

  let restless = ids;
  const haveAllRested = async (): Promise<boolean> => {
    const asleep = await pMap(restless, (id) => isAsleep(site, id), AT_ONCE);
    restless = restless.filter((_, index) => !asleep[index]);
    return restless.length === 0;
  };
  await until(haveAllRested, PATIENCE_MS).catch(() => {});

  const turn = async (session: string): Promise<number[]> =>
    (await play(byClient(site), { session, kinds: ['plain'] })).map(({ ms }) => ms);
  await turn('warm');
  // The oldest are woken, which at full size have left the worker's cache.
  const { idle, warm } = await interleave(WAKINGS, { idle: (n) => turn(`idle-${n}`), warm: () => turn('warm') });
  return [
    atMost(0, `Of ${IDLE} idle sessions, those with a timer or a task`, restless.length, 'sessions'),
    timeRatio(3, 'Waking one, against a warm turn', median(idle), median(warm)),
  ];
}

async function isAsleep(site: Site, session: string): Promise<boolean> {
  return (await isQuiet(site, session)) && (await census(site.temporal, workflowOf(session))).openTimers === 0;
}
