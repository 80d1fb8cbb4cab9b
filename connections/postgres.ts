import type { Client } from '@temporalio/client';
import { type Database, openDatabase } from '../store/database.js';
import { type MigrateOptions, migrate, migrationStatus } from '../store/migrate.js';
import type { PoolOptions } from '../store/pool.js';
import { findRoute, type Route } from '../store/route.js';
import { databaseUrlOf, directUrlOf, migratesAtStart, poolSize, type Servers } from './settings.js';
import { inspectTie, type TieOptions, WrongPair } from './tie.js';

export interface PostgresOptions extends Servers, TieOptions, Pick<PoolOptions, 'silenceMs' | 'log'> {
  /** Whether to migrate at start. Default `PERDURE_MIGRATE`, or else true. */
  migrate?: boolean;
}

export interface Postgres {
  db: Database;
  /** The most in each pool. */
  connections: number;
  /** Opens a further pool like that of `db`. */
  openPool(): Database;
}

const DEFAULT_CONNECTIONS = 10;

/**
 * Behind a session pooler each of our connections takes one of its own, and PgBouncer has 20 by default. A worker then
 * takes at most 10 and a gateway 5, which leaves room for a client, and they give back soon what they do not use.
 */
export const SESSION_POOLER = { size: 4, idleMs: 5000 };

/** For a worker or a gateway, which migrates a database unless it is that of another namespace. */
export function openForServer(options: PostgresOptions, temporal: Client): Promise<Postgres> {
  return open(options, async (db) => {
    // A Temporal that does not answer is dealt with when the two are tied.
    const refusal = options.retie ? undefined : await inspectTie(db, temporal).catch((error) => error);
    if (refusal instanceof WrongPair) throw refusal;
    await migrateDirectly(options);
  });
}

/** For a client, which must not upgrade production merely because its service has a newer package. */
export function openForClient(options: PostgresOptions): Promise<Postgres> {
  return open(options, () => migrateDirectly(options, { onlyIfEmpty: true }));
}

async function open(options: PostgresOptions, catchUp: (db: Database) => Promise<unknown>): Promise<Postgres> {
  const [url, directUrl] = [databaseUrlOf(options), directUrlOf(options)];
  const [size, migrates] = [poolSize(), options.migrate ?? migratesAtStart()];
  const route = await findRoute(url, directUrl);
  if (route === 'deaf') throw new Error(Object.values(explainDeafness(options)).join(' '));

  const limits = poolsBySession(options, route) ? SESSION_POOLER : undefined;
  const prepares = url === directUrl && route !== 'untested';
  const { silenceMs, log } = options;
  const connections = size ?? limits?.size ?? DEFAULT_CONNECTIONS;
  const openPool = (): Database => openDatabase(url, connections, { prepares, idleMs: limits?.idleMs, silenceMs, log });
  const db = openPool();
  try {
    if ((await migrationStatus(db)).pending.length > 0) {
      if (migrates) await catchUp(db);
      await requireCurrent(db, migrates);
    }
    return { db, connections, openPool };
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

export function poolsBySession(servers: Servers, route: Route): boolean {
  return route === 'proxied' && databaseUrlOf(servers) === directUrlOf(servers);
}

async function requireCurrent(db: Database, migrates: boolean): Promise<void> {
  const { pending } = await migrationStatus(db);
  if (pending.length === 0) return;
  const reason = migrates ? 'A client migrates only an empty database' : 'Migrating at start is turned off';
  throw new Error(
    `The database is behind this release: it lacks ${pending.join(', ')}. ${reason}, so run "perdure migrate" first.`,
  );
}

/** Past any pooler, and with no time limit. */
export async function migrateDirectly(servers: Servers, options?: MigrateOptions): Promise<string[]> {
  const db = openDatabase(directUrlOf(servers), 1, { silenceMs: 0 });
  return migrate(db, options).finally(() => db.destroy());
}

export function explainDeafness(servers: Servers): { detail: string; remedy: string } {
  if (databaseUrlOf(servers) === directUrlOf(servers)) {
    return {
      detail:
        'DATABASE_URL leads through a pooler, such as PgBouncer, that pools by transaction, so LISTEN does not work.',
      remedy: 'Set DATABASE_DIRECT_URL to an address of the same database past the pooler, or pool by session.',
    };
  }
  return {
    detail: 'A notification sent through DATABASE_URL did not arrive through DATABASE_DIRECT_URL.',
    remedy: 'Point DATABASE_DIRECT_URL at the same database, past any pooler that pools by transaction.',
  };
}
