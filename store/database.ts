import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type CompiledQuery, Kysely, PostgresDialect, sql } from 'kysely';
import { fieldsOf } from '../schema/json.js';
import type { Tables } from '../schema/tables.js';
import { Pool, type PoolOptions } from './pool.js';

export type Database = Kysely<Tables>;

/** Runs one of a turn's own statements. They are few, and planning one takes longer than running it. */
export async function prepared<Row>(
  db: Database,
  label: string,
  query: { compile(db: Database): CompiledQuery<Row> },
): Promise<Row[]> {
  const compiled = query.compile(db);
  const name = `${label}_${createHash('md5').update(compiled.sql).digest('base64url')}`;
  // Kysely passes `sql` on to pg, which prepares a statement that comes with a name.
  const named = { name, text: compiled.sql } as unknown as string;
  return (await db.executeQuery<Row>({ ...compiled, sql: named })).rows;
}

export function openDatabase(url: string, connections = 10, options: PoolOptions = {}): Database {
  return new Kysely({ dialect: new PostgresDialect({ pool: new Pool(url, connections, options) }) });
}

/** SQLSTATE classes: connection, transaction rollback, resources, operator intervention; then a failover's. */
const TRANSIENT_CODE =
  /^(08...|40001|40P01|53...|57P0.|25006|25P03|E(CONN\w+|PIPE|TIMEDOUT|\w+UNREACH|NOTFOUND|AI_AGAIN))$/;
const TRANSIENT_MESSAGE =
  /Connection terminated|not queryable|connection has been discarded|timeout exceeded when trying to connect/;

/** Whether Postgres was out of reach, or gave up a transaction that may succeed when it is run again. */
export function isTransient(error: unknown): boolean {
  const { code = '', message = '' } = fieldsOf(error);
  return TRANSIENT_CODE.test(String(code)) || TRANSIENT_MESSAGE.test(String(message));
}

const RETRY_MS = 250;

/** Runs `work` again for as long as Postgres is out of reach, or until `signal` fires. */
export async function retryTransient<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error)) throw error;
      await sleep(RETRY_MS, undefined, { signal });
    }
  }
}

/** Lets this transaction take `ms` over one statement, or between two, and a little more for what follows. */
export async function allowIdling(tx: Database, ms: number): Promise<void> {
  const limit = (slack: number): string => String(Math.min(2 ** 31 - 1, Math.ceil(ms) + slack));
  await sql`select set_config('idle_in_transaction_session_timeout', ${limit(40_000)}, true),
    set_config('statement_timeout', ${limit(1000)}, true)`.execute(tx);
}

/** Makes an empty database on the server that `url` points at, and returns its URL. */
export async function createDatabase(url: string, name: string): Promise<string> {
  const db = openDatabase(url, 1);
  await sql`create database ${sql.id(name)}`.execute(db).finally(() => db.destroy());
  return Object.assign(new URL(url), { pathname: `/${name}` }).href;
}
