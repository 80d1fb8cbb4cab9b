import type { Transient } from '../schema/events.js';
import { type Database, prepared } from './database.js';
import { type Addressed, notifying } from './notices.js';

/** Sends transients with one statement at a time, so that a thousand streams need one connection and few commits. */
export class Broadcaster {
  private waiting: Addressed[] = [];
  private last: Promise<void> = Promise.resolve();

  constructor(private readonly db: Database) {}

  /** Resolves once they are sent or lost. It never rejects: readers catch up from the log. */
  send(session: string, transients: Transient[]): Promise<void> {
    if (this.waiting.length === 0) this.last = this.last.then(() => this.flush());
    for (const notice of transients) this.waiting.push({ session, notice });
    return this.last;
  }

  private async flush(): Promise<void> {
    const batch = this.waiting.splice(0);
    if (batch.length > 0) await prepared(this.db, 'notify', notifying(batch)).catch(() => {});
  }
}
