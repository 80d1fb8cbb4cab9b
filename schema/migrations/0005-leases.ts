import { type Kysely, sql } from 'kysely';

// Both tables are logged: a worker outlives a crash of Postgres, and so must the record of what it is running.
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create table perdure.workers (
      id bigint primary key,
      version text,
      version_since timestamptz not null,
      renewed_at timestamptz not null
    ) with (fillfactor = 50);

    create table perdure.claims (
      session_id text collate "C" not null,
      task text collate "C" not null,
      worker bigint not null,
      attempt bigint not null,
      primary key (session_id, task)
    );
  `.execute(db);
}
