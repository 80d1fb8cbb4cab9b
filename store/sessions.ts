import { sql } from 'kysely';
import { z } from 'zod';
import { CHILD_SEPARATOR } from '../schema/constants.js';
import { problem, sessionStatus } from '../schema/events.js';
import type { JsonObject } from '../schema/json.js';
import { jsonObject, usage } from '../schema/model.js';
import { pendingOf, seqOf, sessionStatusOf } from '../schema/state.js';
import type { SessionRow } from '../schema/tables.js';
import type { Database } from './database.js';

export const sessionSummary = z
  .object({
    id: z.string(),
    owner: z.string(),
    agent: z.string().optional(),
    title: z.string().optional(),
    metadata: jsonObject,
    state: sessionStatus,
    /** Set while the turn waits for a model that is down or rate-limited. It fails at `until`. */
    outage: z.object({ model: z.string(), error: problem, since: z.string(), until: z.string() }).optional(),
    pending: z.int(),
    closed: z.boolean(),
    /** The seq of the last event. */
    seq: z.int(),
    /** History up to this seq has left the model's context. */
    evictedThrough: z.int(),
    usage,
    cost: z.number(),
    parent: z.string().optional(),
    forkOf: z.string().optional(),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ id: 'Session' });
export type SessionSummary = z.infer<typeof sessionSummary>;

/** A sub-agent at rest takes its root's new metadata only when it next works. Until then it is shown with it. */
export const newerMetadata = sql<JsonObject | null>`(
  select root.state->'metadata' from perdure.sessions root
  where sessions.parent_id is not null and root.id = split_part(sessions.id, ${CHILD_SEPARATOR}, 1)
    and (root.state->>'metadataVersion')::int > coalesce((sessions.state->>'metadataVersion')::int, 0)
)`.as('newer_metadata');

export function summaryOf(row: SessionRow & { newer_metadata: JsonObject | null }): SessionSummary {
  const { owner, agent, nextAgent, title, metadata, closed, seq, usage, cost, context } = row.state;
  const outage = row.state.turn?.outage;
  return {
    id: row.id,
    owner,
    agent: nextAgent ?? agent,
    title,
    metadata: row.newer_metadata ?? metadata,
    state: sessionStatusOf(row.state),
    outage: outage && { model: outage.model, error: outage.error, since: outage.since, until: outage.until },
    pending: pendingOf(row.state),
    closed,
    seq,
    evictedThrough: Math.max(0, seqOf(row.state, context.through)),
    usage,
    cost,
    parent: row.parent_id ?? undefined,
    forkOf: row.fork_of ?? undefined,
    createdAt: row.created_at.toISOString(),
    updatedAt: row.updated_at.toISOString(),
  };
}

export async function readSession(db: Database, session: string): Promise<SessionSummary | undefined> {
  const row = await db
    .selectFrom('perdure.sessions')
    .selectAll()
    .select(newerMetadata)
    .where('id', '=', session)
    .executeTakeFirst();
  return row && row.state.seq > 0 ? summaryOf(row) : undefined;
}

export interface SessionFilter {
  owner?: string;
  /** Whether to list sub-agents too. */
  children?: boolean;
  /** The id of the last session of the page before. */
  before?: string;
  limit: number;
}

/** Newest first. */
export async function listSessions(db: Database, filter: SessionFilter): Promise<SessionSummary[]> {
  let query = db.selectFrom('perdure.sessions').selectAll().select(newerMetadata);
  query = query.orderBy('created_at', 'desc').orderBy('id', 'desc');
  query = query.where(sql<boolean>`state->'erased' is null`);
  if (filter.owner !== undefined) query = query.where('owner', '=', filter.owner);
  if (!filter.children) query = query.where('parent_id', 'is', null);
  if (filter.before !== undefined) {
    // Another owner's id must not give away that it exists.
    const isOwn = filter.owner === undefined ? sql`true` : sql`owner = ${filter.owner}`;
    query = query.where(
      sql<boolean>`(created_at, id) < (select created_at, id from perdure.sessions where id = ${filter.before} and ${isOwn})`,
    );
  }
  return (await query.limit(filter.limit).execute()).map(summaryOf);
}

/** Sessions whose last event, logged over `ms` ago, calls for work that has not begun. */
export async function unwokenSessions(db: Database, ms: number): Promise<{ id: string; since: Date | null }[]> {
  return db
    .selectFrom('perdure.sessions')
    .select(['id', 'unwoken_at as since'])
    .where('unwoken_at', '<', new Date(Date.now() - ms))
    .execute();
}
