import { sql } from 'kysely';
import { z } from 'zod';
import { problem, type Seq } from '../schema/events.js';
import type { Database } from './database.js';

export const failedMessage = z
  .object({
    session: z.string(),
    id: z.string(),
    owner: z.string(),
    agent: z.string().optional(),
    error: problem,
    /** When it failed, and the seq of that outcome. */
    at: z.iso.datetime(),
    seq: z.int(),
  })
  .meta({ id: 'FailedMessage' });
export type FailedMessage = z.infer<typeof failedMessage>;

export interface FailureQuery {
  since?: string;
  until: string;
  code?: string;
  agent?: string;
  owner?: string;
  session?: string;
  /** The last one of the page before. */
  after?: { at: string; session: string; seq: Seq };
  limit: number;
}

type Row = Omit<FailedMessage, 'agent' | 'at'> & { agent: string | null; at: Date };

/** Messages whose latest outcome is `failed`, oldest first. A sub-agent's are left out, since its parent has been told. */
export async function listFailures(db: Database, query: FailureQuery): Promise<FailedMessage[]> {
  const { since, until, code, agent, owner, session, after, limit } = query;
  const conditions = [
    sql`event.at <= ${new Date(until)}`,
    since !== undefined && sql`event.at >= ${new Date(since)}`,
    code !== undefined && sql`event.data->'error'->>'code' = ${code}`,
    agent !== undefined && sql`session.state->>'agent' = ${agent}`,
    owner !== undefined && sql`session.owner = ${owner}`,
    session !== undefined && sql`event.session_id = ${session}`,
    after && sql`(event.at, event.session_id, event.seq) > (${new Date(after.at)}, ${after.session}, ${after.seq})`,
  ].filter(Boolean);
  const { rows } = await sql<Row>`
    select event.session_id as session, message.id, session.owner, session.state->>'agent' as agent,
      event.data->'error' as error, event.at, event.seq
    from perdure.events event
    join perdure.messages message
      on message.session_id = event.session_id and message.id = event.data->>'id' and message.settled_seq = event.seq
    join perdure.sessions session on session.id = event.session_id and session.parent_id is null
    where event.type = 'message.settled' and event.data->>'status' = 'failed' and ${sql.join(conditions, sql` and `)}
    order by event.at, event.session_id, event.seq limit ${limit}`.execute(db);
  return rows.map((row) => ({ ...row, agent: row.agent ?? undefined, at: row.at.toISOString() }));
}
