import { sql } from 'kysely';
import { fieldsOf } from '../schema/json.js';
import { type Migration, migrations } from '../schema/migrations/index.js';
import { messageOf } from '../schema/text.js';
import type { Database } from './database.js';
import { reachExtension } from './extensions.js';

const LOCK = 0x70657264;
const NOT_PERMITTED = '42501';

export interface MigrateOptions {
  /** Leaves a database that has had any migration as it is. */
  onlyIfEmpty?: boolean;
  /** In place of this release's. */
  known?: Record<string, Migration>;
}

export interface MigrationStatus {
  isEmpty: boolean;
  pending: string[];
  /** Those of later releases, which this one can work beside. */
  later: string[];
}

/** Brings the database up to date in one transaction, and returns the names of the migrations that it ran. */
export async function migrate(
  db: Database,
  { onlyIfEmpty, known = migrations }: MigrateOptions = {},
): Promise<string[]> {
  const due = async (reader: Database): Promise<string[]> => {
    const { isEmpty, pending } = await migrationStatus(reader, known);
    return onlyIfEmpty && !isEmpty ? [] : pending;
  };
  if ((await due(db)).length === 0) return [];
  const run = async (tx: Database): Promise<string[]> => {
    await sql`set local statement_timeout = 0; set local idle_in_transaction_session_timeout = '1min'`.execute(tx);
    await sql`select pg_advisory_xact_lock(${LOCK})`.execute(tx);
    const names = await due(tx);
    if (names.length > 0) await prepareSchema(tx);
    for (const name of names) await apply(tx, name, known[name] as Migration);
    return names;
  };
  return db.transaction().setIsolationLevel('read committed').execute(run).catch(explainFailure);
}

/** `if not exists` would not do, since Postgres asks for the right to create before it looks. */
async function prepareSchema(tx: Database): Promise<void> {
  const { rows } = await sql`select from pg_namespace where nspname = 'perdure'`.execute(tx);
  if (rows.length === 0) await sql`create schema perdure`.execute(tx);
  await reachExtension(tx, 'ltree');
  if (await hasTable(tx, 'migrations')) return;
  // The second table is for release 0.1.0, whose migrator expects it.
  await sql`
    create table perdure.migrations (name varchar(255) not null primary key, timestamp varchar(255) not null);
    create table perdure.migrations_lock (id varchar(255) not null primary key, is_locked integer default 0 not null);
    insert into perdure.migrations_lock values ('migration_lock', 0)`.execute(tx);
}

async function apply(tx: Database, name: string, { up, breaksOlderReleases }: Migration): Promise<void> {
  await up(tx as never);
  await sql`insert into perdure.migrations (name, timestamp) values (${name}, ${new Date().toISOString()})`.execute(tx);
  if (breaksOlderReleases) {
    await sql`update perdure.migrations set breaks_older_releases = true where name = ${name}`.execute(tx);
  }
}

function explainFailure(error: unknown): never {
  const isLtreeHidden = messageOf(error) === 'type "ltree" does not exist';
  if (fieldsOf(error).code !== NOT_PERMITTED && !isLtreeHidden) throw error;
  const remedy =
    'Run "perdure migrate" as the role that owns the schema perdure, with USAGE on the schema that holds ltree. ' +
    'For a new database it needs CREATE on the database, unless an administrator has made the schema and ltree';
  throw new Error(`This role may not migrate the database (${messageOf(error)}). ${remedy}.`, { cause: error });
}

export async function hasTable(db: Database, name: string): Promise<boolean> {
  const { rows } = await sql`select from pg_tables where schemaname = 'perdure' and tablename = ${name}`.execute(db);
  return rows.length > 0;
}

interface Applied {
  name: string;
  /** The column itself comes with a migration. */
  breaks_older_releases?: boolean;
}

async function appliedMigrations(db: Database): Promise<Applied[]> {
  if (!(await hasTable(db, 'migrations'))) return [];
  try {
    return (await sql<Applied>`select * from perdure.migrations order by name`.execute(db)).rows;
  } catch (error) {
    if (fieldsOf(error).code !== NOT_PERMITTED) throw error;
    const remedy = 'Grant it USAGE on the schema perdure, and SELECT, INSERT, UPDATE and DELETE on all tables there';
    throw new Error(`This role may not read Perdure's tables (${messageOf(error)}). ${remedy}.`, { cause: error });
  }
}

/** Throws for a database with a later migration that says that this release cannot work beside it. */
export async function migrationStatus(db: Database, known = migrations): Promise<MigrationStatus> {
  const applied = await appliedMigrations(db);
  const later = applied.filter(({ name }) => !(name in known));
  const breaking = later.find((row) => row.breaks_older_releases);
  if (breaking) {
    throw new Error(
      `The database is newer than this release: it has migration "${breaking.name}", which older releases cannot work with. Upgrade Perdure.`,
    );
  }
  const pending = Object.keys(known).filter((name) => !applied.some((row) => row.name === name));
  return { isEmpty: applied.length === 0, pending: pending.sort(), later: later.map(({ name }) => name) };
}

export async function pendingMigrations(db: Database): Promise<string[]> {
  return (await migrationStatus(db)).pending;
}
