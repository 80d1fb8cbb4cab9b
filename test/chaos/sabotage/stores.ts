import { type RawBuilder, sql } from 'kysely';

const firstOf = (session: string, type: string) => sql`
  session_id = ${session}
  and seq = (select min(seq) from perdure.events where session_id = ${session} and type = ${type})`;

/** Each corrupts one session in the database. Those that spoil a log come last, since a rebuild would trip over them. */
export const STORE_SABOTAGES: Record<string, (session: string) => RawBuilder<unknown>> = {
  'session stuck': (session) =>
    sql`update perdure.sessions set state = jsonb_set(state::jsonb, '{waiting,next}', '1')::json where id = ${session}`,

  'projection differs': (session) =>
    sql`update perdure.messages set settled_seq = settled_seq + 1 where session_id = ${session}`,

  'log unsound': (session) => sql`delete from perdure.events where ${firstOf(session, 'message.settled')}`,

  'replay diverged': (session) => sql`
    update perdure.events set data = jsonb_set(data::jsonb, '{requestHash}', '"0"')::json
    where ${firstOf(session, 'model.replied')}`,
};
