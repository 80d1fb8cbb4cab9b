import { sql } from 'kysely';
import type { Database } from './database.js';
import { hasTable } from './migrate.js';

/** The database's half of its tie to a Temporal namespace. */
export interface Deployment {
  id: string;
  namespace: string;
}

/** The readers here also work on a database that is not migrated, so that a wrong one is refused untouched. */
export async function readDeployment(db: Database): Promise<Deployment | undefined> {
  if (!(await hasTable(db, 'deployment'))) return undefined;
  return (await sql<Deployment>`select id, namespace from perdure.deployment`.execute(db)).rows[0];
}

/** Of processes that start together, the first wins. */
export async function claimDeployment(db: Database, { id, namespace }: Deployment): Promise<void> {
  await sql`insert into perdure.deployment (id, namespace) values (${id}, ${namespace}) on conflict do nothing`.execute(
    db,
  );
}

export async function moveDeployment(db: Database, namespace: string): Promise<void> {
  await sql`update perdure.deployment set namespace = ${namespace}`.execute(db);
}

/** When the first migration ran. Every backup has it, even one from before the database had an id. */
export async function creationTime(db: Database): Promise<string | undefined> {
  if (!(await hasTable(db, 'migrations'))) return undefined;
  return (await sql<{ at?: string }>`select min(timestamp) as at from perdure.migrations`.execute(db)).rows[0]?.at;
}

/** Whether the log has any session at all, or any of `among`. */
export async function hasSessions(db: Database, among?: string[]): Promise<boolean> {
  if (!(await hasTable(db, 'events'))) return false;
  const filter = among ? sql`where session_id = any(${among})` : sql``;
  return (await sql`select from perdure.events ${filter} limit 1`.execute(db)).rows.length > 0;
}
