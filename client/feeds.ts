import { setMaxListeners } from 'node:events';
import { LIMITS } from '../schema/constants.js';
import type { SessionEvent } from '../schema/events.js';
import { type Database, retryTransient } from '../store/database.js';
import { readEvents } from '../store/events.js';
import type { Listener, Notice } from '../store/notices.js';
import type { StreamItem, StreamOptions } from './transport.js';

/** A reader that is this many notices behind loses its deltas, and goes on from the log. */
const BACKLOG = 2000;

/** The events after which the deltas of a model call are of no more use. */
const SUPERSEDING = new Set<SessionEvent['type']>(['model.replied', 'model.failed', 'turn.ended']);

/** Live streams of sessions. Whatever a notification does not bring, in order, is read from the log. */
export class Feeds {
  private readonly closing = new AbortController();
  private readonly reads = new Map<string, Promise<SessionEvent[]>>();

  constructor(
    private readonly db: Database,
    private readonly listener: Listener,
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  close(): void {
    this.closing.abort();
  }

  async *follow(session: string, { after = 0, signal }: StreamOptions): AsyncGenerator<StreamItem> {
    const notices = new NoticeQueue();
    const stop = (): void => notices.abort.abort();
    const unsubscribe = this.listener.subscribe(session, (notice) => notices.push(notice));
    const stoppers = [this.closing.signal, ...(signal ? [signal] : [])];
    for (const stopper of stoppers) stopper.addEventListener('abort', stop);
    if (stoppers.some(({ aborted }) => aborted)) stop();

    let last = after;
    let superseded = 0;
    try {
      for await (const notice of notices) {
        if (notice && 'data' in notice) {
          if (notice.type === 'progress' || notice.data.after >= superseded) yield notice;
          continue;
        }
        // Reading no further than the notice says keeps events in order with the deltas queued behind it.
        for (let isBehind = last < (notice?.seq ?? Number.POSITIVE_INFINITY); isBehind; ) {
          const carried = notice?.events?.[0]?.seq === last + 1 ? notice.events : undefined;
          const page =
            carried ?? (await retryTransient(() => this.read(session, last, notice?.seq), notices.abort.signal));
          for (const event of page) {
            if (notices.abort.signal.aborted) return;
            if (SUPERSEDING.has(event.type)) superseded = event.seq;
            last = event.seq;
            yield event;
          }
          isBehind = page.length === LIMITS.eventsPerPage;
        }
      }
    } catch (error) {
      if (!notices.abort.signal.aborted) throw error;
    } finally {
      unsubscribe();
      for (const stopper of stoppers) stopper.removeEventListener('abort', stop);
    }
  }

  /** Readers that keep up ask for the same range at the same moment, and share one query. */
  private read(session: string, after: number, through?: number): Promise<SessionEvent[]> {
    const query = (): Promise<SessionEvent[]> =>
      readEvents(this.db, session, { after, through, limit: LIMITS.eventsPerPage });
    if (through === undefined) return query();
    const key = `${session} ${after} ${through}`;
    const read = this.reads.get(key) ?? query().finally(() => this.reads.delete(key));
    this.reads.set(key, read);
    return read;
  }
}

/** A reader's notices in order. `undefined`, which also comes first, means that the log must be read to its end. */
class NoticeQueue {
  readonly abort = new AbortController();
  private queue: (Notice | undefined)[] = [undefined];
  private wake?: () => void;

  constructor() {
    this.abort.signal.addEventListener('abort', () => this.wake?.());
  }

  push(notice: Notice | undefined): void {
    if (this.queue.push(notice) > BACKLOG) this.queue = [undefined];
    this.wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Notice | undefined> {
    while (!this.abort.signal.aborted) {
      if (this.queue.length > 0) yield this.queue.shift();
      else {
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
      }
    }
  }
}
