import { sql } from 'kysely';
import type { Database } from './database.js';

// Both queries start from partial indexes, so their cost follows the work that is open and not the size of the database.

/** Seconds since the oldest message that is not yet before a model was logged, or 0. Background messages wake nobody. */
export async function oldestWaitingSeconds(db: Database): Promise<number> {
  const { rows } = await sql<{ seconds: number }>`
    select greatest(0, extract(epoch from now() - min(
      (select at from perdure.events where session_id = waiting.session_id and seq = waiting.seq))))::float8 as seconds
    from (
      select session_id, min(queued_seq) as seq from perdure.messages
      where delivered_seq is null and settled_seq is null and mode <> 'background'
      group by session_id) as waiting`.execute(db);
  return rows[0]?.seconds ?? 0;
}

export async function openTurns(db: Database): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(state->'turn')::int as count from perdure.sessions where busy`.execute(db);
  return rows[0]?.count ?? 0;
}
