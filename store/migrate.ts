import { Migrator, sql } from 'kysely';
import { migrations } from '../schema/migrations/index.js';
import type { Database } from './database.js';

const LOCK = 0x70657264;

/** Brings the database up to date and returns the names of the migrations that it ran. */
export async function migrate(db: Database): Promise<string[]> {
  if ((await pendingMigrations(db)).length === 0) return [];
  // Kysely takes its own lock only after it has created its tables, which processes that start together race for.
  return db.connection().execute(async (connection) => {
    await sql`select pg_advisory_lock(${LOCK})`.execute(connection);
    try {
      await sql`create schema if not exists perdure`.execute(connection);
      const { error, results = [] } = await new Migrator({
        db: connection,
        provider: { getMigrations: async () => migrations },
        migrationTableSchema: 'perdure',
        migrationTableName: 'migrations',
        migrationLockTableName: 'migrations_lock',
      }).migrateToLatest();
      if (error) throw error;
      return results.map(({ migrationName }) => migrationName);
    } finally {
      await sql`select pg_advisory_unlock(${LOCK})`.execute(connection);
    }
  });
}

/** Throws for a database that a later release has migrated. */
export async function pendingMigrations(db: Database): Promise<string[]> {
  const { rows: tables } =
    await sql`select from pg_tables where (schemaname, tablename) = ('perdure', 'migrations')`.execute(db);
  const applied = tables.length
    ? (await sql<{ name: string }>`select name from perdure.migrations`.execute(db)).rows
    : [];
  const unknown = applied.find(({ name }) => !(name in migrations));
  if (unknown) {
    throw new Error(`The database is newer than this release: it has migration "${unknown.name}". Upgrade Perdure.`);
  }
  return Object.keys(migrations).filter((name) => !applied.some((row) => row.name === name));
}
