import { type Kysely, sql } from 'kysely';

// Vectors are real[], which every Postgres can store. Where pgvector is present, its index is built on a cast of them.
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    do $$ begin
      create extension if not exists vector;
    exception when feature_not_supported or undefined_file or insufficient_privilege then null;
    end $$;

    alter table perdure.sessions add column unindexed boolean not null default true;
    create index sessions_unindexed on perdure.sessions (owner, id) where unindexed and parent_id is null;

    create table perdure.corpora (
      id integer generated always as identity primary key,
      owner text not null,
      kind text not null,
      items integer not null default 0,
      length double precision not null default 0,
      next_item integer not null default 0,
      version integer not null default 0,
      unique (owner, kind)
    ) with (fillfactor = 50);

    create table perdure.items (
      corpus integer not null,
      item integer not null,
      source text collate "C" not null,
      ordinal integer not null,
      seq integer,
      at timestamptz,
      length integer not null,
      speaker text,
      hash text collate "C" not null,
      model text collate "C" not null,
      context text,
      text text not null,
      details json not null,
      terms text not null,
      vector real[],
      primary key (corpus, item)
    );
    create unique index items_source on perdure.items (corpus, source, ordinal);
    create index items_time on perdure.items (corpus, at) where at is not null;
    create index items_model on perdure.items (corpus, model, hash);

    create table perdure.postings (
      corpus integer not null,
      block integer not null,
      term text collate "C" not null,
      entries integer[] not null,
      primary key (corpus, term, block)
    ) with (fillfactor = 70);

    create table perdure.documents (
      owner text not null,
      id text collate "C" not null,
      status text not null,
      error text,
      title text,
      media_type text not null,
      metadata json not null,
      fingerprint text not null,
      bytes integer not null,
      chunks integer not null,
      attempts integer not null,
      updated_at timestamptz not null,
      upload bytea,
      text text,
      primary key (owner, id)
    );
    create index documents_queued on perdure.documents (owner, updated_at) where status = 'queued';
  `.execute(db);
}
