import type { SessionEvent } from '../schema/events.js';
import { retryTransient } from '../store/database.js';
import { readEvents } from '../store/events.js';
import type { Journal, Work } from '../store/journal.js';

interface Try<T> {
  result: T;
  lastEvent: SessionEvent;
}

/**
 * Writes `work` once, however long Postgres is away. A commit whose answer was lost may have happened, so before the
 * work is run again, the log is searched for what the earlier tries appended.
 */
export function commitOnce<T>(write: (work: Work<T>) => Promise<T>, work: Work<T>, signal: AbortSignal): Promise<T> {
  const doubtful: Try<T>[] = [];
  return retryTransient(async () => {
    let latest: Try<T> | undefined;
    try {
      return await write(async (journal) => {
        latest = undefined;
        for (const { result, lastEvent } of doubtful) if (await isLogged(journal, lastEvent)) return result;
        const result = await work(journal);
        const lastEvent = journal.appended.at(-1);
        latest = lastEvent && { result, lastEvent };
        return result;
      });
    } catch (error) {
      if (latest) doubtful.push(latest);
      throw error;
    }
  }, signal);
}

async function isLogged(journal: Journal, { seq, type, at, data }: SessionEvent): Promise<boolean> {
  if (journal.state.seq < seq) return false;
  const [found] = await journal.read(readEvents, { after: seq - 1, limit: 1 });
  return found?.type === type && found.at === at && JSON.stringify(found.data) === JSON.stringify(data);
}
