import { CancellationScope, isCancellation } from '@temporalio/workflow';

/** Work that runs beside its caller and can be cancelled. */
export class Job {
  /** Resolves when the work has finished or was cancelled. */
  readonly done: Promise<void>;
  private readonly scope = new CancellationScope();
  private running = true;

  constructor(work: () => Promise<void>) {
    this.done = this.scope
      .run(work)
      .catch((error) => {
        if (!isCancellation(error)) throw error;
      })
      .finally(() => {
        this.running = false;
      });
  }

  get isRunning(): boolean {
    return this.running;
  }

  cancel(): void {
    if (this.running) this.scope.cancel();
  }
}

/** Short work is a write to the log. Long work may call a model. */
type Length = 'short' | 'long';

/** Counts what the background tasks have under way, which a run waits for before it ends. */
export class BackgroundWork {
  private readonly counts: Record<Length, number> = { short: 0, long: 0 };

  has(length: Length): boolean {
    return this.counts[length] > 0;
  }

  async track(length: Length, work: () => Promise<void>): Promise<void> {
    this.counts[length]++;
    await work();
    this.counts[length]--;
  }
}
