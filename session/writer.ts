import { LRUCache } from 'lru-cache';
import { isSameTip, type SessionState, type Tip, tipOf } from '../schema/state.js';
import type { Database } from '../store/database.js';
import type { Journal, Work } from '../store/journal.js';
import { queuesByKey } from '../timing/queues.js';
import { SessionJournal, write } from './journal.js';
import { lockState, readState } from './stored-state.js';

type Written<T> = { result: T; journal: Journal };

const GUESSES = 2;

/**
 * {@link write} in one round trip where it can be. A worker has usually made a session's last append itself, so it runs
 * the work on the state that it remembers, and commits on condition that the log has not moved. If it has, whatever
 * the work returned or threw is void, and the work is run again on the latest state.
 */
export class Writer {
  private readonly states = new LRUCache<string, SessionState>({ max: 5000, ttl: 10 * 60_000 });
  /** The calls of a round finish together. Taking turns keeps them from spoiling each other's guess. */
  private readonly inTurn = queuesByKey();

  constructor(private readonly db: Database) {}

  async read(session: string): Promise<SessionState | undefined> {
    const state = await readState(this.db, session);
    // A write may have overtaken this read.
    if (state && state.seq >= (this.states.peek(session)?.seq ?? 0)) this.states.set(session, state);
    return state;
  }

  write<T>(session: string, work: Work<T>): Promise<Written<T>> {
    return this.inTurn(session, async () => {
      const written =
        (await this.writeByGuess(session, work)) ??
        (await write(this.db, session, async (journal) => ({ result: await work(journal), journal })));
      this.states.set(session, written.journal.state);
      return written;
    });
  }

  /** Undefined, with nothing written, if the state is not known or keeps moving. */
  private async writeByGuess<T>(session: string, work: Work<T>): Promise<Written<T> | undefined> {
    let guess = this.states.get(session);
    for (let tries = 0; guess && tries < GUESSES; tries++) {
      const lock = new LateLock(this.db, session, tipOf(guess));
      const journal = new SessionJournal(this.db, session, structuredClone(guess), () => lock.take());
      const running = (async () => ({ result: await work(journal), journal }))();
      const [{ status }] = await Promise.allSettled([running]);

      if (lock.isAsked) return lock.commit(running.then((written) => journal.transaction().then(() => written)));
      const hasEvents = status === 'fulfilled' && journal.appended.length > 0;
      if (hasEvents && (await journal.commitIfUnmoved())) return running;
      const latest = await this.read(session);
      if (!hasEvents && latest && isSameTip(tipOf(latest), journal.base)) return running;
      guess = latest;
    }
    return undefined;
  }
}

/** The session's lock, for work that began on a guess and turns out to need a transaction. */
class LateLock {
  private transaction?: Promise<void>;
  private end: (ending: { work: Promise<unknown> }) => void = () => {};
  private readonly ended = new Promise<{ work: Promise<unknown> }>((end) => {
    this.end = end;
  });
  private isGuessWrong = false;

  constructor(
    private readonly db: Database,
    private readonly session: string,
    private readonly guess: Tip,
  ) {}

  get isAsked(): boolean {
    return this.transaction !== undefined;
  }

  take(): Promise<Database> {
    return new Promise((resolve, reject) => {
      this.transaction = this.db.transaction().execute(async (tx) => {
        this.isGuessWrong = !isSameTip(tipOf(await lockState(tx, this.session)), this.guess);
        if (this.isGuessWrong) throw new Error(`The log of "${this.session}" has moved.`);
        resolve(tx);
        await (await this.ended).work;
      });
      this.transaction.catch(reject);
    });
  }

  /** Commits if `work` succeeds, and rolls back if it fails. Undefined if the guess was wrong. */
  async commit<T>(work: Promise<T>): Promise<T | undefined> {
    this.end({ work });
    await Promise.allSettled([work, this.transaction]);
    return this.isGuessWrong ? undefined : this.transaction?.then(() => work);
  }
}
