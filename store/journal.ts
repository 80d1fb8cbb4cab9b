import { sql } from 'kysely';
import type { Draft, EventData, EventType, SessionEvent, Transient } from '../schema/events.js';
import { cleanJson } from '../schema/json.js';
import { erasedSession } from '../schema/refusal.js';
import { fold } from '../schema/state/fold.js';
import { offsetOf, type SessionState, STATE_VERSION } from '../schema/state/types.js';
import type { Database } from './database.js';
import { type Notice, notifying } from './notices.js';
import { insertSession, project, refold } from './projections.js';

/**
 * The one way to append: a session's log, locked for the length of a transaction.
 * Whoever holds it sees the latest state, so checking that state before an append is the fence against a retry or a
 * racing attempt, and sequence numbers have no gaps.
 */
export class Journal {
  /** Everything appended through this journal. */
  readonly appended: SessionEvent[] = [];
  private readonly keys = new Map<number, string>();
  private readonly others = new Map<string, Journal>();
  private notices: Notice[] = [];
  private flushed = 0;

  private constructor(
    /** Sees this journal's appends only after {@link flush}. */
    readonly db: Database,
    readonly session: string,
    readonly state: SessionState,
  ) {}

  /** A session that does not exist yet comes back with an empty state. */
  static async lock(db: Database, session: string): Promise<Journal> {
    const select = db.selectFrom('perdure.sessions').select('state').where('id', '=', session).forUpdate();
    const row = await select.executeTakeFirst();
    if (row)
      return new Journal(db, session, row.state.version === STATE_VERSION ? row.state : await refold(db, session));
    await insertSession(db, session);
    const { state } = await select.executeTakeFirstOrThrow();
    // The log may be there without its projections, and another writer may have come first.
    return new Journal(db, session, state.seq === 0 ? await refold(db, session) : state);
  }

  /** The position that the next event will have. */
  get position(): number {
    return offsetOf(this.state) + this.state.seq + 1;
  }

  append<Type extends EventType>(type: Type, data: EventData<Type>, key?: string): SessionEvent<Type> {
    if (this.state.erased) throw erasedSession(this.session);
    const event = {
      seq: this.state.seq + 1,
      type,
      at: new Date().toISOString(),
      data: cleanJson(data),
    } as SessionEvent;
    const { haltedAt } = this.state;
    fold(this.state, event);
    this.appended.push(event);
    if (key) this.keys.set(event.seq, key);
    if (this.state.haltedAt !== haltedAt) this.notices.push({ type: 'halted', seq: event.seq });
    return event as SessionEvent<Type>;
  }

  appendAll(drafts: readonly Draft[]): void {
    for (const { type, data } of drafts) this.append(type, data);
  }

  /** Tells live readers something when the transaction commits, ahead of its events. */
  announce(transients: Transient[]): void {
    this.notices.push(...transients);
  }

  /** Locks another session in the same transaction. To rule out deadlock, only ever a descendant or a new session. */
  async open(session: string): Promise<Journal> {
    const journal = this.others.get(session) ?? (await Journal.lock(this.db, session));
    this.others.set(session, journal);
    return journal;
  }

  /** Writes the events, their projections and their notification in one statement. */
  async flush(): Promise<void> {
    for (const other of this.others.values()) await other.flush();
    const events = this.appended.slice(this.flushed);
    if (events.length === 0) return;
    const notices: Notice[] = [...this.notices, { type: 'appended', seq: this.state.seq }];
    this.flushed = this.appended.length;
    this.notices = [];
    const rows = events.map((event) => ({ ...event, key: this.keys.get(event.seq) }));
    await sql`
      with appended as (
        insert into perdure.events (session_id, seq, at, type, key, data)
        select ${this.session}, seq, at, type, key, data
        from json_populate_recordset(null::perdure.events, ${JSON.stringify(rows)})),
      ${project(this.session, this.state, events)}
      ${notifying(notices.map((notice) => ({ session: this.session, notice })))}`.execute(this.db);
  }
}

/** Runs `work` on a session's journal, and commits all that it appended or nothing. */
export function write<T>(db: Database, session: string, work: (journal: Journal) => T | Promise<T>): Promise<T> {
  const run = async (tx: Database): Promise<T> => {
    const journal = await Journal.lock(tx, session);
    const result = await work(journal);
    await journal.flush();
    return result;
  };
  return db.isTransaction ? run(db) : db.transaction().execute(run);
}
