import { createHash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import type { SessionEvent } from '../schema/events.js';
import { awaitsWake } from '../schema/state/due.js';
import { fold } from '../schema/state/fold.js';
import { forkOf, initialState, isBusy, lineageOf, parentOf, type SessionState } from '../schema/state.js';
import type { MessageRow } from '../schema/tables.js';
import type { Database } from './database.js';
import { eventPages, loggedSessions } from './events.js';
import { unindexSessions } from './search/backlog.js';

/** Labels are hashes because `ltree` takes few characters, and before Postgres 16 not even a hyphen. */
export function pathOf(session: string): string {
  return lineageOf(session)
    .map((id) => createHash('sha256').update(id).digest('hex').slice(0, 24))
    .join('.');
}

export async function insertSession(db: Database, session: string): Promise<void> {
  const state = initialState();
  await sql`
    insert into perdure.sessions (id, owner, parent_id, path, busy, created_at, updated_at, state)
    values (${session}, ${state.owner}, ${parentOf(session) ?? null}, ${pathOf(session)}, false, now(), now(),
      ${JSON.stringify(state)})
    on conflict do nothing`.execute(db);
}

/**
 * The common table expressions that bring the projections up to `events`, which `state` already includes. The first,
 * `session`, has a row unless the stored seq is not `expectedSeq`, and the rest do nothing without that row.
 */
export function project(
  session: string,
  state: SessionState,
  events: SessionEvent[],
  expectedSeq?: number,
): RawBuilder<unknown> {
  const [first, last] = [events[0], events.at(-1)];
  const unwoken = last && awaitsWake(state, last);
  const parts = [
    sql`session as (
      update perdure.sessions
      set state = ${JSON.stringify(state)}, owner = ${state.owner}, busy = ${isBusy(state)}, unindexed = true,
        fork_of = ${forkOf(state) ?? null}, unwoken_at = ${unwoken ? last.at : null}, updated_at = ${last?.at},
        created_at = coalesce(${first?.seq === 1 ? first.at : null}, created_at)
      where id = ${session} ${expectedSeq === undefined ? sql`` : sql`and (state->>'seq')::int = ${expectedSeq}`}
      returning true)`,
  ];
  const { changed, freed } = messageChanges(events);
  if (freed.length > 0) {
    parts.push(
      sql`freed as (delete from perdure.messages using session where session_id = ${session} and id = any(${freed}))`,
    );
  }
  if (changed.length > 0) {
    parts.push(sql`changed as (
      insert into perdure.messages as old (session_id, id, mode, queued_seq, delivered_seq, settled_seq, reply_to)
      select ${session}, id, mode, coalesce(queued_seq, 0), delivered_seq, settled_seq, reply_to
      from json_populate_recordset(null::perdure.messages, ${JSON.stringify(changed)}), session
      on conflict (session_id, id) do update set
        delivered_seq = coalesce(excluded.delivered_seq, old.delivered_seq),
        settled_seq = coalesce(excluded.settled_seq, old.settled_seq),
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
    } else if (type === 'message.delivered') {
      change(data.id, { delivered_seq: seq });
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

/** Folds a session's projections again from its log. The caller holds the session's lock. */
export async function refold(db: Database, session: string): Promise<SessionState> {
  await deleteDerived(db, session);
  const state = initialState();
  for await (const page of eventPages(db, session)) {
    for (const run of splitAfterRejections(page)) {
      for (const event of run) fold(state, event);
      await sql`with ${project(session, state, run)} select`.execute(db);
    }
  }
  return state;
}

/** One statement cannot both free an id and use it again. */
function splitAfterRejections(events: SessionEvent[]): SessionEvent[][] {
  const runs: SessionEvent[][] = [[]];
  for (const event of events) {
    runs.at(-1)?.push(event);
    if (event.type === 'message.settled' && event.data.status === 'rejected') runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}

/** Rebuilds every session's projections, one session at a time, so it is safe beside live workers. */
export async function rebuildProjections(db: Database, onSession?: (session: string) => void): Promise<number> {
  let count = 0;
  for await (const session of loggedSessions(db)) {
    await db.transaction().execute(async (tx) => {
      await insertSession(tx, session);
      await tx.selectFrom('perdure.sessions').select('id').where('id', '=', session).forUpdate().execute();
      const { owner } = await refold(tx, session);
      await unindexSessions(tx, owner, [session]);
    });
    onSession?.(session);
    count++;
  }
  return count;
}
