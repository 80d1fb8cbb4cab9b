import { sql } from 'kysely';
import type { Draft, EventData, EventType, Position, SessionEvent, Transient } from '../schema/events.js';
import { cleanJson } from '../schema/json.js';
import { erasedSession } from '../schema/refusal.js';
import { fold } from '../schema/state/fold.js';
import { positionOf, type SessionState, STATE_VERSION } from '../schema/state.js';
import type { Database } from './database.js';
import { appendedNotice, type Notice, notifying } from './notices.js';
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
    /** For reading this session's own rows, which cannot change without its log moving. */
    readonly reader: Database,
    readonly session: string,
    readonly state: SessionState,
    private readonly isLocked = true,
  ) {}

  /** A journal that only guesses at the state. It throws if it is asked for anything that needs the lock. */
  static unlocked(db: Database, session: string, guess: SessionState): Journal {
    return new Journal(db, session, structuredClone(guess), false);
  }

  /** The transaction. It sees this journal's appends only after {@link flush}. */
  get db(): Database {
    if (!this.isLocked) throw new Error('This write needs the lock of its session.');
    return this.reader;
  }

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
  get position(): Position {
    return positionOf(this.state, this.state.seq + 1);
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

  async flush(): Promise<void> {
    for (const other of this.others.values()) await other.flush();
    if (this.flushed < this.appended.length) await this.store(this.db);
  }

  /** Ends an {@link unlocked} journal. False if it has nothing to write, or the guess was wrong. */
  async commitIfUnmoved(): Promise<boolean> {
    return this.appended.length > 0 && this.store(this.reader, this.state.seq - this.appended.length);
  }

  /** Writes the events, their projections and their notification in one statement. */
  private async store(db: Database, expectedSeq?: number): Promise<boolean> {
    const { session, state } = this;
    const events = this.appended.slice(this.flushed);
    const notices = [...this.notices, appendedNotice(state.seq, events)];
    this.flushed = this.appended.length;
    this.notices = [];
    const rows = events.map((event) => ({ ...event, key: this.keys.get(event.seq) }));
    const { rows: sent } = await sql`
      with ${project(session, state, events, expectedSeq)},
      appended as (
        insert into perdure.events (session_id, seq, at, type, key, data)
        select ${session}, seq, at, type, key, data
        from json_populate_recordset(null::perdure.events, ${JSON.stringify(rows)}), session)
      ${notifying(notices.map((notice) => ({ session, notice })))}, session`.execute(db);
    return sent.length > 0;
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
