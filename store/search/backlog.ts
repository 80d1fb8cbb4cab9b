import { sql } from 'kysely';
import type { SessionState } from '../../schema/state.js';
import type { Database } from '../database.js';
import { removeItems } from './items.js';

export type Unindexed = { id: string; state: SessionState };

/** An owner's sessions that have grown since they were indexed, in order. A sub-agent's are never indexed. */
export async function unindexedSessions(db: Database, owner: string, after: string, max: number): Promise<Unindexed[]> {
  const query = sql<Unindexed>`
    select id, state from perdure.sessions
    where owner = ${owner} and unindexed and parent_id is null and id > ${after} order by id limit ${max}`;
  return (await query.execute(db)).rows;
}

/** It waits for no session's lock. One that is passed over, or has grown meanwhile, is looked at by the next search. */
export async function markIndexed(db: Database, sessions: Unindexed[]): Promise<void> {
  const seqs = sessions.map(({ state }) => state.seq);
  const ids = sessions.map(({ id }) => id);
  await sql`
    update perdure.sessions set unindexed = false where id = any(array(
      select id from perdure.sessions
      where id = any(${ids})
        and (state->>'seq')::integer = (${seqs}::integer[])[array_position(${ids}::text[], id)]
      for no key update skip locked))`.execute(db);
}

export interface Utterance {
  session: string;
  seq: number;
  at: Date;
  role: 'user' | 'assistant' | 'data';
  /** Null for a model's reply. */
  id: string | null;
  from: string | null;
  text: string;
}

/**
 * What was said in stretches of logs, less what bounced back or was cleared from memory. Each session's is in order.
 * A retried message has several outcomes, so each delivery goes by the one that follows it.
 * An imported time counts only from the year 1000 to 9999, since Postgres cannot read every year that ISO 8601 can write.
 */
export async function readUtterances(
  db: Database,
  stretches: { session: string; after: number; through: number }[],
  limit: number,
): Promise<Utterance[]> {
  const { rows } = await sql<Utterance>`
    select session, said.*
    from json_to_recordset(${JSON.stringify(stretches)}) stretch(session text, after integer, through integer), lateral (
      select seq, case when data->>'at' ~ '^[1-9]' then (data->>'at')::timestamptz else at end as at,
        data->>'id' as id, data->>'from' as from, data->>'text' as text,
        case when type = 'model.replied' then 'assistant' when data->>'from' is not null then 'data'
          else coalesce(data->>'role', 'user') end as role
      from perdure.events event
      where session_id = session and seq <= through
        and seq > greatest(after, (select (state->'memory'->>'forgotten')::integer from perdure.sessions where id = session))
        and type in ('message.delivered', 'message.imported', 'model.replied') and data->>'text' ~ '\\S'
        and (type <> 'message.delivered' or data->'resumes' is null and (
          select outcome.data->>'returned' from perdure.events outcome
          where outcome.session_id = session and outcome.seq > event.seq
            and outcome.type = 'message.settled' and outcome.data->>'id' = event.data->>'id'
          order by outcome.seq limit 1) is null)
      order by seq limit ${limit}) said
    limit ${limit}`.execute(db);
  return rows;
}

/** Takes sessions out of their owner's index. The next search reads whatever their logs then hold. */
export async function unindexSessions(db: Database, owner: string, sessions: string[]): Promise<void> {
  await sql`update perdure.sessions set unindexed = true where id = any(${sessions}) and not unindexed`.execute(db);
  await removeItems(db, { owner, kind: 'message' }, sessions);
}
