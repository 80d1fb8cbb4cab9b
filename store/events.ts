import { LIMITS } from '../schema/constants.js';
import type { EventData, EventType, Seq, SessionEvent } from '../schema/events.js';
import { isSameTip, type Tip } from '../schema/state.js';
import { type Database, prepared } from './database.js';

export interface EventQuery<Type extends EventType> {
  after?: Seq;
  through?: Seq;
  seqs?: Seq[];
  keys?: string[];
  types?: readonly Type[];
  limit?: number;
}

export async function readEvents<Type extends EventType = EventType>(
  db: Database,
  session: string,
  { after, through, seqs, keys, types, limit }: EventQuery<Type> = {},
): Promise<SessionEvent<Type>[]> {
  if (seqs?.length === 0 || keys?.length === 0) return [];
  let query = db
    .selectFrom('perdure.events')
    .select(['seq', 'type', 'at', 'data'])
    .where('session_id', '=', session)
    .orderBy('seq');
  if (after !== undefined) query = query.where('seq', '>', after);
  if (through !== undefined) query = query.where('seq', '<=', through);
  if (seqs) query = query.where('seq', 'in', seqs);
  if (keys) query = query.where('key', 'in', keys);
  if (types) query = query.where('type', 'in', types);
  if (limit !== undefined) query = query.limit(limit);
  return (await query.execute()).map((row) => ({ ...row, at: row.at.toISOString() }) as SessionEvent<Type>);
}

/** The event that a projection points at. */
export async function eventAt<Type extends EventType>(
  db: Database,
  session: string,
  seq: Seq,
  type: Type,
): Promise<SessionEvent<Type>> {
  const [event] = await readEvents(db, session, { seqs: [seq], types: [type] });
  if (!event) throw new Error(`Session ${session} has no ${type} at ${seq}. Run "perdure migrate --rebuild".`);
  return event;
}

/** False if the database has lost the event that a log once ended in. */
export async function isInLog(db: Database, session: string, tip: Tip): Promise<boolean> {
  const query = db
    .selectFrom('perdure.events')
    .select('at')
    .where('session_id', '=', session)
    .where('seq', '=', tip.seq);
  const [row] = await prepared(db, 'tip', query);
  return row !== undefined && isSameTip(tip, { seq: tip.seq, at: row.at.toISOString() });
}

/** A session's whole log, a page at a time. */
export async function* eventPages<Type extends EventType = EventType>(
  db: Database,
  session: string,
  types?: readonly Type[],
): AsyncGenerator<SessionEvent<Type>[]> {
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: SessionEvent<Type>[] = await readEvents(db, session, { after, types, limit: LIMITS.eventsPerPage });
    if (page.length > 0) yield page;
    after = page.length === LIMITS.eventsPerPage ? page.at(-1)?.seq : undefined;
  }
}

/** The ids of all sessions that have a log, in order. */
export async function* loggedSessions(db: Database): AsyncGenerator<string> {
  for (let after = ''; ; ) {
    const next = await db
      .selectFrom('perdure.events')
      .select('session_id')
      .where('session_id', '>', after)
      .orderBy('session_id')
      .limit(1)
      .executeTakeFirst();
    if (!next) return;
    after = next.session_id;
    yield after;
  }
}

export async function deleteEvents(db: Database, session: string): Promise<void> {
  await db.deleteFrom('perdure.events').where('session_id', '=', session).execute();
}

/** The latest request for a call's approval. */
export async function currentRequest(
  db: Database,
  session: string,
  call: string,
): Promise<EventData<'approval.requested'> | undefined> {
  const [request] = await readEvents(db, session, { keys: [requestKey(call)], types: ['approval.requested'] });
  return request?.data;
}

/** The events stay as they are. A key only finds an event, and keeps it from being appended twice. */
export async function freeApprovalKeys(db: Database, session: string, call: string): Promise<void> {
  await db
    .updateTable('perdure.events')
    .set({ key: null })
    .where('session_id', '=', session)
    .where('key', 'in', [requestKey(call), decisionKey(call)])
    .execute();
}

export const resultKey = (call: string): string => `result:${call}`;
export const requestKey = (call: string): string => `request:${call}`;
export const decisionKey = (call: string): string => `decision:${call}`;
