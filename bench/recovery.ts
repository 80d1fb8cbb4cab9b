import { randomUUID } from 'node:crypto';
import type { Session } from '../client/index.js';
import { type Relay, startRelay } from '../test/support/relay.js';
import { call, obedient } from '../test/support/script.js';
import { gate, never, until } from '../test/support/wait.js';
import { atMost, type Figure, rounded } from './figure.js';
import type { Remote } from './rig/remote.js';
import { now, range, sized } from './rig/sampling.js';
import { textOf } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';

const KILLS = sized(3, 1);
const MOMENTS = [
  { name: 'during a model call', text: 'streaming', replies: 1, results: 0 },
  { name: 'during a tool', text: call('wait'), replies: 2, results: 1 },
  { name: "between a commit and its activity's completion", text: 'committed', replies: 1, results: 0 },
];

/**
 * One SIGKILL catches three sessions, each at another moment. Time runs from the worker losing Temporal, just before it
 * is killed, until the client has the outcome. It includes starting the replacement.
 */
export function run(): Promise<Figure[]> {
  return Site.use(async (site) => {
    const relay = await startRelay(Number(site.sandbox.temporal.address.split(':')[1]));
    const spawn = (): Promise<Remote> => site.spawn(PERDURE, { TEMPORAL_ADDRESS: `127.0.0.1:${relay.port}` });
    try {
      const kills: number[][] = [];
      const starts: number[] = [];
      let worker = await spawn();
      for (const _ of range(KILLS)) {
        const { sessions, lostAt } = await strike(site, worker, relay);
        const finishing = Promise.all(sessions.map((session) => secondsToFinish(session, lostAt)));
        worker = await spawn();
        starts.push((now() - lostAt) / 1000);
        // The tool is a `once` tool. Run again, it would never return.
        worker.once('tool started', () => sessions.forEach((session) => void session.interrupt()));
        kills.push(await finishing);
        worker.removeAllListeners('tool started');
        await Promise.all(sessions.map(verify));
      }
      const note = `the worst of ${KILLS}; the replacement was up within ${rounded(Math.max(...starts))} s`;
      return MOMENTS.map(({ name }, index) => {
        const worst = Math.max(...kills.map((seconds) => seconds[index] ?? Number.NaN));
        return atMost(15, `Killed ${name}, until the turn is finished`, worst, 's', note);
      });
    } finally {
      await relay.close();
    }
  });
}

async function strike(site: Site, worker: Remote, relay: Relay): Promise<{ sessions: Session[]; lostAt: number }> {
  const commit = gate();
  let asked = 0;
  site.model.script = (seen) => {
    asked++;
    if (seen.last.text === 'streaming') return { text: 'Half an answer.', hold: never };
    return seen.last.text === 'committed' ? commit.then(() => 'Stored.') : obedient(seen);
  };
  const sessions = MOMENTS.map(() => site.client.session(randomUUID(), { agent: 'level0' }));
  const sent = MOMENTS.map(({ text }, index) => sessions[index]?.send({ id: 'q', text }));
  await Promise.all([worker.next('tool started'), until(() => asked === MOMENTS.length), ...sent]);

  // With Temporal out of its reach, the worker can commit but cannot report that it has.
  const lostAt = now();
  relay.sever();
  commit.open();
  await sessions.at(-1)?.outcome('q');
  await worker.kill();
  relay.restore();
  site.model.script = obedient;
  return { sessions, lostAt };
}

/** An outcome that was committed before the kill proves nothing, so that session must answer a further message. */
async function secondsToFinish(session: Session, since: number): Promise<number> {
  const text = textOf(await session.outcome('q'));
  if (text === 'Stored.') textOf(await session.ask('more'));
  return (now() - since) / 1000;
}

async function verify(session: Session, index: number): Promise<void> {
  const events = await session.events();
  const turn = events.slice(
    0,
    events.findIndex(({ type }) => type === 'turn.ended'),
  );
  const count = (wanted: string): number => turn.filter(({ type }) => type === wanted).length;
  const [replies, results] = [count('model.replied'), count('tool.finished')];
  const moment = MOMENTS[index];
  if (replies !== moment?.replies || results !== moment.results) {
    throw new Error(`Killed ${moment?.name}, a turn has ${replies} replies and ${results} results.`);
  }
}
