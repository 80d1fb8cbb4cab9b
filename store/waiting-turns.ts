import { sql } from 'kysely';
import type { Database } from './database.js';

/** A turn fails a moment after its deadline, or later if no worker runs. */
const OVERDUE_MS = 60 * 60_000;

/** How many open turns wait for a model that is down or rate-limited. It reads only sessions with a recent outage. */
export async function turnsWaitingOnProvider(db: Database): Promise<number> {
  const earliest = new Date(Date.now() - OVERDUE_MS).toISOString();
  const { rows } = await sql<{ turns: number }>`
    select count(*)::integer as turns from perdure.sessions
    where id = any(array(
        select distinct session_id from perdure.events
        where type in ('model.failed', 'model.waiting') and (data->>'until') collate "C" > ${earliest}))
      and busy and state->'turn'->'outage' is not null`.execute(db);
  return rows[0]?.turns ?? 0;
}
