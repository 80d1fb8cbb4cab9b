import { sql } from 'kysely';
import type { History } from '../context/history.js';
import type { EventData, Horizon, Seq, SessionEvent } from '../schema/events.js';
import { positionOf, type SessionState } from '../schema/state.js';
import type { Database } from './database.js';
import { readHistory, stretchesOf } from './history.js';

/** The history that was in view just before event `seq`: its epoch, and the older events that the epoch points at. */
export async function readEpochBefore(
  db: Database,
  session: string,
  state: SessionState,
  seq: number,
): Promise<History> {
  const started = await db
    .selectFrom('perdure.events')
    .select('data')
    .where('session_id', '=', session)
    .where('seq', '<', seq)
    .where('type', '=', 'epoch.started')
    .orderBy('seq', 'desc')
    .limit(1)
    .executeTakeFirstOrThrow();
  const { through, setup, pins, summaries } = started.data as EventData<'epoch.started'>;
  const older = [setup, ...pins, ...summaries.map(({ position }) => position)].filter((at) => at <= through);
  const stretches = stretchesOf(session, { ...state, seq: seq - 1 });
  return [
    ...(await readHistory(db, stretches, { at: older })),
    ...(await readHistory(db, stretches, { after: through })),
  ];
}

/** Where the context began just after event `seq`. */
export async function horizonAt(db: Database, session: string, state: SessionState, seq: Seq): Promise<Horizon> {
  const { rows } = await sql<SessionEvent<'session.created' | 'context.compacted' | 'context.cleared'>>`
    select seq, type, data from perdure.events
    where session_id = ${session} and seq <= ${seq} and type in ('session.created', 'context.compacted', 'context.cleared')
    order by seq desc limit 1`.execute(db);
  const [last] = rows;
  if (last?.type === 'context.compacted') return last.data.horizon;
  if (last?.type === 'context.cleared') return { through: positionOf(state, last.seq), summaries: [] };
  return last?.data.inherits?.horizon ?? { through: 0, summaries: [] };
}
