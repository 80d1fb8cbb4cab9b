import type { Draft, EventData, EventType, Position, SessionEvent, Transient } from '../schema/events.js';
import { cleanJson } from '../schema/json.js';
import { erasedSession } from '../schema/refusal.js';
import { positionOf, type SessionState, type Tip, tipOf } from '../schema/state.js';
import type { Claim } from '../store/claims.js';
import type { Database } from '../store/database.js';
import type { Journal, SessionQuery, Work } from '../store/journal.js';
import { appendedNotice, type Notice } from '../store/notices.js';
import { type Advance, appendEvents } from '../store/projections.js';
import { awaitsWake } from './due.js';
import { fold } from './fold/index.js';
import { lockState } from './stored-state.js';

export class SessionJournal implements Journal {
  readonly base: Tip;
  readonly appended: SessionEvent[] = [];
  readonly keys = new Set<string>();
  private tx?: Promise<Database>;
  private claimed?: Claim;
  private readonly unwritten: Advance['events'] = [];
  private readonly notices: Notice[] = [];
  private readonly others = new Map<string, Promise<SessionJournal>>();

  /** `lock` gives a transaction that holds the session's lock, with `state` as the latest. */
  constructor(
    private readonly db: Database,
    readonly session: string,
    readonly state: SessionState,
    private readonly lock: () => Promise<Database>,
  ) {
    this.base = tipOf(state);
  }

  /** A session that does not exist yet comes back with an empty state. */
  static async locked(tx: Database, session: string): Promise<SessionJournal> {
    return new SessionJournal(tx, session, await lockState(tx, session), async () => tx);
  }

  get position(): Position {
    return positionOf(this.state, this.state.seq + 1);
  }

  append<Type extends EventType>(type: Type, data: EventData<Type>, key?: string): SessionEvent<Type> {
    if (this.state.erased) throw erasedSession(this.session);
    const { seq, haltedAt } = this.state;
    const event = { seq: seq + 1, type, at: new Date().toISOString(), data: cleanJson(data) } as SessionEvent;
    fold(this.state, event);
    this.appended.push(event);
    this.unwritten.push({ ...event, key });
    if (key) this.keys.add(key);
    if (this.state.haltedAt !== haltedAt) this.notices.push({ type: 'halted', seq: event.seq });
    return event as SessionEvent<Type>;
  }

  appendAll(drafts: readonly Draft[], key?: string): void {
    for (const [index, { type, data }] of drafts.entries()) this.append(type, data, index === 0 ? key : undefined);
  }

  claim(claim: Claim): void {
    this.claimed = claim;
  }

  announce(transients: Transient[]): void {
    this.notices.push(...transients);
  }

  /** A session's own rows cannot change without its log moving, so until there is an append they need no lock. */
  async read<Args extends unknown[], T>(query: SessionQuery<Args, T>, ...args: Args): Promise<T> {
    const db = this.appended.length > 0 ? this.transaction() : (this.tx ?? this.db);
    return query(await db, this.session, ...args);
  }

  async transaction(): Promise<Database> {
    this.tx ??= this.lock();
    const tx = await this.tx;
    for (const other of this.others.values()) await (await other).transaction();
    if (this.unwritten.length > 0) await this.store(tx);
    return tx;
  }

  open(session: string): Promise<Journal> {
    this.tx ??= this.lock();
    const journal = this.others.get(session) ?? this.tx.then((tx) => SessionJournal.locked(tx, session));
    this.others.set(session, journal);
    return journal;
  }

  /** For a journal that never took the lock. False, with nothing written, if its state was not the latest. */
  commitIfUnmoved(): Promise<boolean> {
    return this.store(this.db, this.base);
  }

  private store(db: Database, ifAt?: Tip): Promise<boolean> {
    const { session, state } = this;
    const events = this.unwritten.splice(0);
    const notices = [...this.notices.splice(0), appendedNotice(state.seq, this.appended.slice(-events.length))];
    const advance = { session, state, events, awaitsWake: awaitsWake(state, events), ifAt, claim: this.claimed };
    return appendEvents(db, advance, notices);
  }
}

/** Runs `work` once, under the session's lock, and commits all that it did or nothing. */
export function write<T>(db: Database, session: string, work: Work<T>): Promise<T> {
  const run = async (tx: Database): Promise<T> => {
    const journal = await SessionJournal.locked(tx, session);
    const result = await work(journal);
    await journal.transaction();
    return result;
  };
  return db.isTransaction ? run(db) : db.transaction().execute(run);
}
