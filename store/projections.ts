import { createHash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import type { SessionEvent } from '../schema/events.js';
import { forkOf, isBusy, lineageOf, parentOf, type SessionState, type Tip } from '../schema/state.js';
import type { MessageRow } from '../schema/tables.js';
import { type Claim, claiming } from './claims.js';
import { type Database, prepared } from './database.js';
import { type Notice, notifying } from './notices.js';

/** Labels are hashes because `ltree` takes few characters, and before Postgres 16 not even a hyphen. */
export function pathOf(session: string): string {
  return lineageOf(session)
    .map((id) => createHash('sha256').update(id).digest('hex').slice(0, 24))
    .join('.');
}

export async function insertSession(db: Database, session: string, state: SessionState): Promise<void> {
  await sql`
    insert into perdure.sessions (id, owner, parent_id, path, busy, created_at, updated_at, state)
    values (${session}, ${state.owner}, ${parentOf(session) ?? null}, ${pathOf(session)}, false, now(), now(),
      ${JSON.stringify(state)})
    on conflict do nothing`.execute(db);
}

/** The state as it is stored, whichever release folded it. With `lock`, the row is held until the transaction ends. */
export async function storedState(
  db: Database,
  session: string,
  { lock = false } = {},
): Promise<SessionState | undefined> {
  const select = db.selectFrom('perdure.sessions').select('state').where('id', '=', session);
  const [row] = await prepared(db, 'state', lock ? select.forUpdate() : select);
  return row?.state;
}

/** Events at the end of a log, with the state that includes them. */
export interface Advance {
  session: string;
  state: SessionState;
  events: (SessionEvent & { key?: string })[];
  /** Whether the last one leaves the workflow something to do that it may not have heard of. */
  awaitsWake: boolean;
  /** For a writer without the lock: nothing is written unless the stored state still ends here. */
  ifAt?: Tip;
  claim?: Claim;
}

/** Writes events, their projections and their notices in one statement. False if `ifAt` did not hold. */
export async function appendEvents(db: Database, advance: Advance, notices: Notice[]): Promise<boolean> {
  const { session, events } = advance;
  const statement = sql`
    with ${project(advance)},
    appended as (
      insert into perdure.events (session_id, seq, at, type, key, data)
      select ${session}, seq, at, type, key, data
      from json_populate_recordset(null::perdure.events, ${JSON.stringify(events)}), session)
    ${notifying(notices.map((notice) => ({ session, notice })))}, session`;
  return (await prepared(db, 'append', statement)).length > 0;
}

/** For events that are in the log already. */
export async function projectEvents(db: Database, advance: Advance): Promise<void> {
  await sql`with ${project(advance)} select`.execute(db);
}

/** Common table expressions. The first, `session`, has a row if `ifAt` holds, and the rest do nothing without it. */
function project({ session, state, events, awaitsWake, ifAt, claim }: Advance): RawBuilder<unknown> {
  const [first, last] = [events[0], events.at(-1)];
  const isUnmoved = sql`and (state->>'seq')::int = ${ifAt?.seq} and (state->>'version')::int = ${state.version}
    and coalesce(state->'tip'->>'at' = ${ifAt?.at ?? null}, true)`;
  const parts = [
    sql`session as (
      update perdure.sessions
      set state = ${JSON.stringify(state)}, owner = ${state.owner}, busy = ${isBusy(state)}, unindexed = true,
        fork_of = ${forkOf(state) ?? null}, unwoken_at = ${awaitsWake ? last?.at : null}, updated_at = ${last?.at},
        created_at = coalesce(${first?.seq === 1 ? first.at : null}, created_at)
      where id = ${session} ${ifAt === undefined ? sql`` : isUnmoved}
      returning true)`,
  ];
  if (claim) parts.push(claiming(session, claim));
  const { changed, freed } = messageChanges(events);
  if (freed.length > 0) {
    parts.push(
      sql`freed as (delete from perdure.messages using session where session_id = ${session} and id = any(${freed}))`,
    );
  }
  if (changed.length > 0) {
    const isNotRetried = sql`excluded.queued_seq <= old.queued_seq`;
    parts.push(sql`changed as (
      insert into perdure.messages as old (session_id, id, mode, queued_seq, delivered_seq, settled_seq, reply_to)
      select ${session}, id, mode, coalesce(queued_seq, 0), delivered_seq, settled_seq, reply_to
      from json_populate_recordset(null::perdure.messages, ${JSON.stringify(changed)}), session
      on conflict (session_id, id) do update set
        mode = coalesce(excluded.mode, old.mode),
        queued_seq = greatest(excluded.queued_seq, old.queued_seq),
        delivered_seq = coalesce(excluded.delivered_seq, case when ${isNotRetried} then old.delivered_seq end),
        settled_seq = coalesce(excluded.settled_seq, case when ${isNotRetried} then old.settled_seq end),
        reply_to = old.reply_to || excluded.reply_to)`);
  }
  return sql.join(parts);
}

type MessageChange = Partial<MessageRow> & Pick<MessageRow, 'id' | 'reply_to'>;

function messageChanges(events: SessionEvent[]): { changed: MessageChange[]; freed: string[] } {
  const changes = new Map<string, MessageChange>();
  const freed: string[] = [];
  const change = (id: string, fields: Partial<MessageRow>): void => {
    const known = changes.get(id);
    changes.set(id, { id, ...known, ...fields, reply_to: [...(known?.reply_to ?? []), ...(fields.reply_to ?? [])] });
  };
  for (const { type, data, seq } of events) {
    if (type === 'message.queued') {
      change(data.id, { mode: data.mode, queued_seq: seq, reply_to: data.replyTo && [data.replyTo] });
    } else if (type === 'message.repeated' && data.settled === undefined) {
      change(data.id, { reply_to: [data.replyTo] });
    } else if (type === 'message.retried') {
      change(data.id, { mode: data.mode, queued_seq: seq, delivered_seq: null, settled_seq: null });
    } else if (type === 'message.delivered') {
      change(data.id, { delivered_seq: data.resumes ?? seq });
    } else if (type === 'message.imported') {
      change(data.id, { queued_seq: seq, delivered_seq: seq, settled_seq: seq });
    } else if (type === 'message.settled' && data.status !== 'rejected') {
      change(data.id, { settled_seq: seq });
    } else if (type === 'message.settled' && data.undelivered) {
      // A rejected message uses up no id.
      changes.delete(data.id);
      freed.push(data.id);
    }
  }
  return { changed: [...changes.values()], freed };
}

/**
 * Deletes every row that is derived from a session's log, except the one in `sessions`, which is its lock.
 * Rebuilding and erasing both rely on this list being complete, but for the search index: that takes a lock of the
 * owner's, which a new session must not wait for.
 */
export async function deleteDerived(db: Database, session: string): Promise<void> {
  await db.deleteFrom('perdure.messages').where('session_id', '=', session).execute();
}
