import { type Kysely, sql } from 'kysely';

// Columns are json, not jsonb: jsonb reorders keys, and the order of a schema's properties matters to a model.
// The log has no foreign key to its projections, which can be dropped and rebuilt.
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create extension if not exists ltree;

    create table perdure.events (
      session_id text collate "C" not null,
      seq integer not null,
      at timestamptz not null,
      type text not null,
      key text collate "C",
      data json not null,
      primary key (session_id, seq)
    );
    create unique index events_key on perdure.events (session_id, key) where key is not null;
    create index events_horizon on perdure.events (session_id, seq)
      where type in ('session.created', 'context.compacted', 'context.cleared');

    create table perdure.sessions (
      id text collate "C" primary key,
      owner text not null,
      parent_id text collate "C",
      fork_of text collate "C",
      path ltree not null,
      busy boolean not null,
      unwoken_at timestamptz,
      created_at timestamptz not null,
      updated_at timestamptz not null,
      state json not null
    ) with (fillfactor = 70);
    create index sessions_owner on perdure.sessions (owner, created_at, id);
    create index sessions_newest on perdure.sessions (created_at, id);
    create index sessions_parent on perdure.sessions (parent_id) where parent_id is not null;
    create index sessions_fork on perdure.sessions (fork_of) where fork_of is not null;
    create index sessions_path on perdure.sessions using gist (path) where parent_id is not null;
    create index sessions_unwoken on perdure.sessions (unwoken_at) where unwoken_at is not null;

    create table perdure.messages (
      session_id text collate "C" not null,
      id text collate "C" not null,
      mode text,
      queued_seq integer not null,
      delivered_seq integer,
      settled_seq integer,
      reply_to jsonb not null,
      primary key (session_id, id)
    );
    create index messages_waiting on perdure.messages (session_id, queued_seq)
      where delivered_seq is null and settled_seq is null;

    create table perdure.blobs (
      id text collate "C" primary key,
      owner text not null,
      session_id text collate "C",
      media_type text not null,
      name text,
      size integer not null,
      data bytea not null,
      created_at timestamptz not null
    );
    create index blobs_session on perdure.blobs (session_id) where session_id is not null;
  `.execute(db);
}
