import { type Kysely, sql } from 'kysely';

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create table perdure.workflows (
      session_id text collate "C" primary key,
      outcomes_sent integer,
      checked_at timestamptz
    ) with (fillfactor = 70);
    create index sessions_open on perdure.sessions (id) where busy;
  `.execute(db);
}
