import { Refusal } from '../../schema/refusal.js';
import type { Turn } from '../../schema/state.js';
import { ToolError, type TransactionContext } from '../../schema/tool.js';
import type { Database } from '../../store/database.js';
import { type Journal, write } from '../../store/journal.js';

/** Gives a transactional tool its session's journal. What `work` does commits with the call's result. */
export function withJournal<T>(
  { tx, session }: TransactionContext,
  work: (journal: Journal, turn: Turn) => T | Promise<T>,
): Promise<T> {
  return write(tx as unknown as Database, session, (journal) => {
    if (!journal.state.turn) throw new ToolError('Not run: the turn was stopped.');
    return work(journal, journal.state.turn);
  }).catch((error) => Promise.reject(error instanceof Refusal ? new ToolError(error.message) : error));
}
