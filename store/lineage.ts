import { type RawBuilder, sql } from 'kysely';
import { CHILD_SEPARATOR } from '../schema/constants.js';
import type { JsonObject } from '../schema/json.js';
import { NO_USAGE, type Usage } from '../schema/model.js';
import type { Relation } from '../schema/signals.js';
import { lineageOf, parentOf, rootOf, type SessionState } from '../schema/state.js';
import type { Database } from './database.js';
import { newerMetadata, type SessionSummary, summaryOf } from './sessions.js';

const AFTER_SEPARATOR = String.fromCharCode(CHILD_SEPARATOR.charCodeAt(0) + 1);

/**
 * A descendant's id begins with its ancestor's, so they are one range of the primary key. The operators of `ltree`
 * would be found only if its schema were on the role's search path.
 */
function below(session: string): RawBuilder<boolean> {
  return sql`(id > ${session + CHILD_SEPARATOR} and id < ${session + AFTER_SEPARATOR})`;
}

/** The labels of a path are all of one length. */
const depth = sql`length(path::text)`;

export function related(session: string, relation: Relation): RawBuilder<boolean> {
  switch (relation) {
    case 'root':
      return sql`id = ${lineageOf(session)[0]}`;
    case 'ancestors':
      return sql`id = any(${lineageOf(session).slice(0, -1)})`;
    case 'children':
      return sql`parent_id = ${session}`;
    case 'descendants':
      return below(session);
    case 'siblings':
      return sql`parent_id = ${parentOf(session) ?? null} and id <> ${session}`;
  }
}

/** From the top down, and oldest first within a level. */
export async function relatives(db: Database, session: string, relation: Relation): Promise<SessionSummary[]> {
  const rows = await db
    .selectFrom('perdure.sessions')
    .selectAll()
    .select(newerMetadata)
    .where(related(session, relation))
    .orderBy(depth)
    .orderBy('created_at')
    .execute();
  return rows.map(summaryOf);
}

/** From the top down, which is the order in which to lock them. */
export async function busyDescendants(db: Database, session: string): Promise<{ id: string; state: SessionState }[]> {
  return db
    .selectFrom('perdure.sessions')
    .select(['id', 'state'])
    .where('busy_root', '=', rootOf(session))
    .where(sql<boolean>`starts_with(id, ${session + CHILD_SEPARATOR})`)
    .orderBy(depth)
    .orderBy('id')
    .execute();
}

/** The metadata of a sub-agent's root, if that has changed since `version`. */
export function metadataOfRoot(
  db: Database,
  session: string,
  version: number,
): Promise<{ metadata: JsonObject; metadataVersion: number } | undefined> {
  const current = sql<number>`(state->>'metadataVersion')::int`;
  return db
    .selectFrom('perdure.sessions')
    .select([sql<JsonObject>`state->'metadata'`.as('metadata'), current.as('metadataVersion')])
    .where('id', '=', rootOf(session))
    .where(current, '>', version)
    .executeTakeFirst();
}

/** What all the descendants of a root have spent. It is one row, however many they are. */
export async function spentBelow(db: Database, root: string): Promise<{ tokens: number; cost: number }> {
  const row = await db.selectFrom('perdure.trees').selectAll().where('root', '=', root).executeTakeFirst();
  return { tokens: Number(row?.tokens ?? 0), cost: Number(row?.cost ?? 0) };
}

/** What a session and all its descendants have spent. It reads each of them, so it is not for a turn to ask. */
export async function treeSpending(db: Database, session: string): Promise<{ usage: Usage; cost: number }> {
  const sums = Object.keys(NO_USAGE).map(
    (key) => sql`${sql.lit(key)}, coalesce(sum((state->'usage'->>${sql.lit(key)})::float8), 0)`,
  );
  return db
    .selectFrom('perdure.sessions')
    .select([
      sql<Usage>`json_build_object(${sql.join(sums)})`.as('usage'),
      sql<number>`coalesce(sum((state->>'cost')::float8), 0)`.as('cost'),
    ])
    .where(sql<boolean>`id = ${session} or ${below(session)}`)
    .executeTakeFirstOrThrow();
}

/** A session's children and forks. */
export async function dependants(db: Database, session: string): Promise<string[]> {
  const rows = await db
    .selectFrom('perdure.sessions')
    .select('id')
    .where((row) => row.or([row('parent_id', '=', session), row('fork_of', '=', session)]))
    .orderBy('id')
    .execute();
  return rows.map(({ id }) => id);
}
