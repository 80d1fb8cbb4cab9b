import type { Draft, EventData, EventType, Position, SessionEvent, Transient } from '../schema/events.js';
import type { SessionState, Tip } from '../schema/state.js';
import type { Claim } from './claims.js';
import type { Database } from './database.js';

/**
 * The one way to append to a session's log. All that is done through a journal commits together, and only if `state`
 * was the latest. So checking that state before an append is the fence against a retry or a racing attempt, and
 * sequence numbers have no gaps.
 */
export interface Journal {
  readonly session: string;
  /** It includes each event as soon as that is appended. */
  readonly state: SessionState;
  /** Where the log ended before this journal's appends. */
  readonly base: Tip;
  readonly appended: readonly SessionEvent[];
  /** The keys of those that have one. */
  readonly keys: ReadonlySet<string>;
  /** The position that the next event will have. */
  readonly position: Position;
  /** `key` is unique within the session, so that an append which is tried again can find that it was made. */
  append<Type extends EventType>(type: Type, data: EventData<Type>, key?: string): SessionEvent<Type>;
  /** `key` goes on the first. */
  appendAll(drafts: readonly Draft[], key?: string): void;
  /** Records, in the statement that stores the last append, who runs the task that it begins. */
  claim(claim: Claim): void;
  /** Tells live readers something on commit, ahead of the events. */
  announce(transients: Transient[]): void;
  /** Reads this session's own rows, with all that has been appended. */
  read<Args extends unknown[], T>(query: SessionQuery<Args, T>, ...args: Args): Promise<T>;
  /** For any other read or write. It holds the session's lock, and sees all that has been appended so far. */
  transaction(): Promise<Database>;
  /** Locks another session in the same transaction. To rule out deadlock, only ever a descendant or a new session. */
  open(session: string): Promise<Journal>;
}

export type SessionQuery<Args extends unknown[], T> = (db: Database, session: string, ...args: Args) => Promise<T>;

/** It may be run again on a later state, so it must have no effect but through its journal. */
export type Work<T> = (journal: Journal) => T | Promise<T>;
