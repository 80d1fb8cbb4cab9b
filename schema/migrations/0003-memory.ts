import { type Kysely, sql } from 'kysely';

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create table perdure.cards (
      owner text not null,
      id text collate "C" not null,
      kind text not null,
      text text,
      sources json not null,
      sessions text[] not null,
      conflicts text[] not null default '{}',
      core boolean not null default false,
      corrected boolean not null default false,
      compared boolean not null default false,
      version integer not null default 1,
      uses integer not null default 0,
      at timestamptz not null,
      used_at timestamptz not null default now(),
      primary key (owner, id)
    );
    create index cards_sessions on perdure.cards using gin (sessions);
    create index cards_core on perdure.cards (owner) where core;
    create index cards_uncompared on perdure.cards (owner, id) where not compared;

    create table perdure.defragmentations (
      owner text not null,
      id text not null,
      created_at timestamptz not null default now(),
      report json not null,
      primary key (owner, id)
    );
  `.execute(db);
}
