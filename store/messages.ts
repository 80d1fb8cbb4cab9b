import { type SelectQueryBuilder, sql } from 'kysely';
import type { EventData, Outcome } from '../schema/events.js';
import { Refusal } from '../schema/refusal.js';
import type { Mode } from '../schema/signals.js';
import type { MessageRow, Tables } from '../schema/tables.js';
import { type Database, prepared } from './database.js';
import { readEvents } from './events.js';

export type Queued = EventData<'message.queued'>;

export async function findMessages(db: Database, session: string, ids: string[]): Promise<Map<string, MessageRow>> {
  if (ids.length === 0) return new Map();
  const query = db
    .selectFrom('perdure.messages')
    .selectAll()
    .where('session_id', '=', session)
    .where(sql<boolean>`id = any(${ids})`);
  return new Map((await prepared(db, 'messages', query)).map((row) => [row.id, row]));
}

export async function findMessage(db: Database, session: string, id: string): Promise<MessageRow | undefined> {
  return (await findMessages(db, session, [id])).get(id);
}

export async function requireMessage(db: Database, session: string, id: string): Promise<MessageRow> {
  const row = await findMessage(db, session, id);
  if (!row) throw new Refusal('not_found', `Session "${session}" has no message "${id}".`);
  return row;
}

/** The session's event keys that begin with one of `stems`, and those of `ids` that it has used. */
export async function alreadySeen(
  db: Database,
  session: string,
  stems: string[],
  ids: string[],
): Promise<{ keys: string[]; ids: Set<string> }> {
  // The offset keeps the lookups apart, so that each uses the index whatever the planner thinks of the session's size.
  const query = sql<{ key: string | null; id: string | null }>`
    select key, null as id from unnest(${stems}::text[]) stem, lateral (
      select key from perdure.events where session_id = ${session} and key >= stem and key < stem || '~'
      order by key offset 0) found
    union all
    select null, id from perdure.messages where session_id = ${session} and id = any(${ids})`;
  const rows = await prepared(db, 'seen', query);
  return { keys: rows.flatMap(({ key }) => key ?? []), ids: new Set(rows.flatMap(({ id }) => id ?? [])) };
}

export function isWaiting(row: MessageRow): boolean {
  return row.delivered_seq === null && row.settled_seq === null;
}

/** Oldest first. */
export function waitingRows(db: Database, session: string): Promise<MessageRow[]> {
  return prepared(db, 'waiting', waiting(db, session).selectAll());
}

export async function waitingMessages(db: Database, session: string, modes: Mode[], limit: number): Promise<Queued[]> {
  const data = sql<Queued>`(select data from perdure.events where session_id = ${session} and seq = queued_seq)`;
  const query = waiting(db, session).where('mode', 'in', modes).limit(limit).select(data.as('data'));
  return (await prepared(db, 'waiting', query)).map((row) => row.data);
}

function waiting(db: Database, session: string): SelectQueryBuilder<Tables, 'perdure.messages', object> {
  return db
    .selectFrom('perdure.messages')
    .where('session_id', '=', session)
    .where('delivered_seq', 'is', null)
    .where('settled_seq', 'is', null)
    .orderBy('queued_seq');
}

export async function queuedMessages(db: Database, session: string, rows: MessageRow[]): Promise<Queued[]> {
  const seqs = rows.map((row) => row.queued_seq);
  return (await readEvents(db, session, { seqs, types: ['message.queued', 'message.retried'] })).map(
    ({ data }) => data,
  );
}

export function asOutcome({ undelivered: _mode, replyTo: _to, ...outcome }: EventData<'message.settled'>): Outcome {
  return outcome;
}

/** Undefined while the message is unsettled or unknown. */
export async function outcomeOf(db: Database, session: string, id: string): Promise<Outcome | undefined> {
  const seq = (await findMessage(db, session, id))?.settled_seq;
  if (!seq) return undefined;
  const [event] = await readEvents(db, session, { seqs: [seq] });
  return event?.type === 'message.settled' ? asOutcome(event.data) : { id, status: 'answered', text: '' };
}

/** A rejected message holds no id, so its outcome is looked for among the session's latest events. */
export async function rejectionOf(db: Database, session: string, id: string): Promise<Outcome | undefined> {
  const { rows } = await sql<{ data: EventData<'message.settled'> }>`
    select data from (select type, data from perdure.events where session_id = ${session} order by seq desc limit 1000) recent
    where type = 'message.settled' and data->>'id' = ${id} and data->>'status' = 'rejected' limit 1`.execute(db);
  return rows[0] && asOutcome(rows[0].data);
}
