import { Refusal } from '../schema/refusal.js';
import type { Turn } from '../schema/state.js';
import { ToolError, type TransactionContext } from '../schema/tool.js';
import type { Journal, Work } from '../store/journal.js';

/** The tool runner puts this on the context of a transactional call. It is no part of the public API. */
export const WRITE = Symbol('write');

export interface JournalContext extends TransactionContext {
  [WRITE]<T>(work: Work<T>): Promise<T>;
}

/** Gives a transactional tool its session's journal. What `work` does commits with the call's result. */
export async function withJournal<T>(
  context: TransactionContext,
  work: (journal: Journal, turn: Turn) => T | Promise<T>,
): Promise<T> {
  try {
    return await (context as JournalContext)[WRITE]((journal) => {
      if (!journal.state.turn) throw new ToolError('Not run: the turn was stopped.');
      return work(journal, journal.state.turn);
    });
  } catch (error) {
    throw error instanceof Refusal ? new ToolError(error.message) : error;
  }
}
