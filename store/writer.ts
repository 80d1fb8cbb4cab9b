import { LRUCache } from 'lru-cache';
import type { SessionState } from '../schema/state.js';
import { type Database, isTransient } from './database.js';
import { Journal, write } from './journal.js';
import { readState } from './sessions.js';

type Work<T> = (journal: Journal) => T | Promise<T>;
type Written<T> = { result: T; journal: Journal };

/**
 * {@link write} in one round trip where it can be. A worker has usually made a session's last append itself, so it runs
 * the work on the state that it remembers, and commits on condition that the log has not moved. Work that needs more
 * than that, or keeps losing, is run again under the lock.
 */
export class Writer {
  private readonly states = new LRUCache<string, SessionState>({ max: 5000, ttl: 10 * 60_000 });
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(private readonly db: Database) {}

  async read(session: string): Promise<SessionState | undefined> {
    const state = await readState(this.db, session);
    if (state) this.remember(session, state);
    return state;
  }

  /** The calls of a round finish together. Taking turns keeps them from spoiling each other's guess. */
  write<T>(session: string, work: Work<T>): Promise<Written<T>> {
    const run = async (): Promise<Written<T>> => {
      const written =
        (await this.guessing(session, work)) ??
        (await write(this.db, session, async (journal) => ({ result: await work(journal), journal })));
      this.remember(session, written.journal.state);
      return written;
    };
    const turn = this.queues.get(session)?.then(run, run) ?? run();
    this.queues.set(session, turn);
    return turn.finally(() => this.queues.get(session) === turn && this.queues.delete(session));
  }

  private remember(session: string, state: SessionState): void {
    if (state.seq >= (this.states.peek(session)?.seq ?? 0)) this.states.set(session, state);
  }

  private async guessing<T>(session: string, work: Work<T>): Promise<Written<T> | undefined> {
    let guess = this.states.get(session);
    for (let tries = 0; guess && tries < 2; tries++) {
      const journal = Journal.unlocked(this.db, session, guess);
      try {
        const written = { result: await work(journal), journal };
        if (await journal.commitIfUnmoved()) return written;
        const latest = await this.read(session);
        // Work that appended nothing was right if it saw the latest state.
        if (journal.appended.length === 0 && latest?.seq === guess.seq) return written;
        guess = latest;
      } catch (error) {
        if (isTransient(error)) throw error;
        return undefined;
      }
    }
    return undefined;
  }
}
