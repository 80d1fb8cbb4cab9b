import { sql } from 'kysely';
import type { Seq } from '../schema/events.js';
import type { SessionState } from '../schema/state.js';
import { type Database, prepared } from './database.js';

export async function outcomesSent(db: Database, session: string): Promise<Seq | undefined> {
  const query = db.selectFrom('perdure.workflows').select('outcomes_sent').where('session_id', '=', session);
  return (await prepared(db, 'sent', query))[0]?.outcomes_sent ?? undefined;
}

/** Does nothing if the log no longer reaches `seq`, as after a failover. */
export async function markOutcomesSent(db: Database, session: string, seq: Seq): Promise<void> {
  const statement = sql`
    insert into perdure.workflows as old (session_id, outcomes_sent)
    select session_id, seq from perdure.events where session_id = ${session} and seq = ${seq}
    on conflict (session_id) do update set outcomes_sent = greatest(old.outcomes_sent, excluded.outcomes_sent)`;
  await prepared(db, 'sent', statement);
}

export async function rewindOutcomesSent(db: Database, session: string, seq: Seq): Promise<void> {
  await sql`update perdure.workflows set outcomes_sent = ${seq} where session_id = ${session} and outcomes_sent > ${seq}`.execute(
    db,
  );
}

export async function forgetWorkflow(db: Database, session: string): Promise<void> {
  await db.deleteFrom('perdure.workflows').where('session_id', '=', session).execute();
}

/**
 * Busy sessions whose log has been still for `ms`, each given to one worker. A session comes up again after a fifth of
 * the time that it has been still, and at least every five minutes, so one that waits for days costs little.
 */
export async function claimStillSessions(
  db: Database,
  ms: number,
  limit: number,
): Promise<{ id: string; state: SessionState }[]> {
  const least = sql`make_interval(secs => ${ms / 1000})`;
  const { rows } = await sql<{ id: string; state: SessionState }>`
    with due as (
      select id, state from perdure.sessions left join perdure.workflows on session_id = id
      where busy and greatest(updated_at, checked_at) < now() - greatest(${least}, least((now() - updated_at) / 5, '5 min'))
      order by checked_at nulls first limit ${limit}),
    claimed as (
      insert into perdure.workflows as old (session_id, checked_at) select id, now() from due order by id
      on conflict (session_id) do update set checked_at = now()
      where old.checked_at is null or old.checked_at < now() - ${least}
      returning session_id)
    select id, state from due join claimed on session_id = id`.execute(db);
  return rows;
}
