import { type Kysely, sql } from 'kysely';

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    alter table perdure.migrations add column breaks_older_releases boolean not null default false;

    create table perdure.deployment (
      only_row boolean primary key default true check (only_row),
      id text not null,
      namespace text not null
    );
  `.execute(db);
}
