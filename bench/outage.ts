import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../client/index.js';
import { turnsWaitingOnProvider } from '../store/waiting-turns.js';
import { atMost, type Figure, figure } from './figure.js';
import { now, range, sized } from './rig/sampling.js';
import { textOf } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';

const SESSIONS = sized(200, 20);
const OUTAGE_MS = sized(300_000, 40_000);
/** As many as the client has connections. */
const AT_ONCE = 10;
const SETTLING_MS = 30_000;

/** All sessions send to a provider that answers 529 until it returns. Two workers share them. */
export function run(): Promise<Figure[]> {
  return Site.use(async (site) => {
    await Promise.all([site.spawn(PERDURE), site.spawn(PERDURE)]);
    const start = now();
    const refusals: number[] = [];
    site.model.script = () => {
      refusals.push(now() - start);
      return { error: { status: 529, message: 'Overloaded' } };
    };
    const sessions = range(SESSIONS).map(() => site.client.session(randomUUID(), { agent: 'shop' }));
    for (let first = 0; first < SESSIONS; first += AT_ONCE) {
      const batch = sessions.slice(first, first + AT_ONCE);
      await Promise.all(batch.map((session) => send(session)));
    }
    await sleep(Math.max(0, OUTAGE_MS - (now() - start)));
    const waiting = await turnsWaitingOnProvider(site.db);
    if (waiting !== SESSIONS) throw new Error(`Only ${waiting} of ${SESSIONS} turns were waiting.`);

    site.model.script = () => 'Back again.';
    const returnedAt = now();
    await Promise.all(sessions.map(async (session) => textOf(await session.outcome('q'))));
    const seconds = (now() - returnedAt) / 1000;

    const late = refusals.filter((at) => at >= SETTLING_MS);
    const busiest = Math.max(0, ...late.map((from) => late.filter((at) => at >= from && at < from + 1000).length));
    const rate = late.length / ((returnedAt - start - SETTLING_MS) / 1000);
    const logs = await Promise.all(sessions.map((session) => session.describe()));
    const method = `${SESSIONS} sessions, down for ${OUTAGE_MS / 1000} s`;
    return [
      atMost(60, "From the provider's return until all are answered", seconds, 's', method),
      atMost(1, 'Requests in the busiest second after the first 30 s', busiest, 'requests'),
      atMost(1, 'Requests a second after the first 30 s', rate, '/s', `${late.length} in all`),
      figure('Requests in the first 30 s', refusals.length - late.length, 'requests'),
      figure('The longest log', Math.max(...logs.map(({ seq }) => seq)), 'events'),
    ];
  });
}

/** On a busy machine Temporal may miss a call's deadline. The id makes sending again harmless. */
async function send(session: Session, triesLeft = 5): Promise<void> {
  try {
    await session.send({ id: 'q', text: 'Are you there?' });
  } catch (error) {
    if (triesLeft === 1) throw error;
    await send(session, triesLeft - 1);
  }
}
