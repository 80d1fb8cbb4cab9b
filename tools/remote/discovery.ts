import { backoff } from '../../timing/backoff.js';
import { waitAtMost } from '../../timing/wait-at-most.js';

const FRESH_MS = 5 * 60_000;
const RETRY_MS = { first: 1000, longest: 60_000 };
/** Leaves room under the 30 s that the runtime gives a toolset. */
const PATIENCE_MS = 20_000;

/**
 * What a remote server offers. Only the first look makes anyone wait; later ones run behind the callers' backs.
 * What was found stays while the server is down, since a changed tool list would cost every session its prompt cache.
 */
export class Discovery<T> {
  private found?: T;
  private failure: unknown = new Error(`The server has not answered in ${PATIENCE_MS / 1000} s.`);
  private failures = 0;
  private dueAt = 0;
  private isLooking = false;
  private firstLook?: Promise<void>;

  async current(look: () => Promise<T>): Promise<T> {
    if (!this.isLooking && Date.now() >= this.dueAt) {
      const looking = this.refresh(look);
      this.firstLook ??= waitAtMost(PATIENCE_MS, looking);
    }
    await this.firstLook;
    if (this.found === undefined) throw this.failure;
    return this.found;
  }

  expire(): void {
    this.dueAt = 0;
  }

  private async refresh(look: () => Promise<T>): Promise<void> {
    this.isLooking = true;
    // Set first, so that an `expire` during the look is not lost.
    this.dueAt = Date.now() + FRESH_MS;
    try {
      this.found = await look();
      this.failures = 0;
    } catch (error) {
      this.failure = error;
      this.dueAt = Date.now() + backoff(RETRY_MS, this.failures++);
    } finally {
      this.isLooking = false;
    }
  }
}
