import { Kysely, Migrator, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import * as catalog from './0001-catalog.js';
import * as samples from './0002-samples.js';
import type { Database, Tables } from './tables.js';

const migrations = { '0001-catalog': catalog, '0002-samples': samples };

/** Connects, and brings the `catalog` schema up to date. */
export async function openCatalog(url = process.env.DATABASE_URL): Promise<Database> {
  const db = catalogAt(() => url);
  await migrate(db).catch(async (error) => {
    await db.destroy();
    throw error;
  });
  return db;
}

/** Asks for the address at its first query, so tools can be defined on it before there is one. */
export function catalogAt(url: () => string | undefined): Database {
  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool: async () => openPool(url()) }) });
}

function openPool(url: string | undefined): pg.Pool {
  if (!url) throw new Error('Set DATABASE_URL to the database that Perdure uses: the catalogue lives beside its log.');
  const pool = new pg.Pool({
    connectionString: url,
    connectionTimeoutMillis: 10_000,
    statement_timeout: 30_000,
    // A frozen process must not keep the refreshes that it has claimed.
    idle_in_transaction_session_timeout: 30_000,
  });
  // A broken connection also fails the query that uses it, which is where it gets handled.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return pool;
}

export function migrate(pool: Database): Promise<void> {
  // Workers that start together would race to create the migrator's own tables.
  return pool.connection().execute(async (db) => {
    await sql`select pg_advisory_lock(hashtext('catalog.migrate'))`.execute(db);
    const provider = { getMigrations: async () => migrations };
    const { error } = await new Migrator({ db, provider, migrationTableSchema: 'catalog' }).migrateToLatest();
    await sql`select pg_advisory_unlock(hashtext('catalog.migrate'))`.execute(db);
    if (error) throw error;
  });
}
