import {
  type ActivityOptions,
  CancellationScope,
  isCancellation,
  proxyActivities,
  proxyLocalActivities,
} from '@temporalio/workflow';
import type { Activities, ActivityInput, Progress } from '../schema/control.js';

const RETRY = { initialInterval: '200ms', maximumInterval: '5s' } as const;

/**
 * Temporal retries without limit, which is how a write waits for Postgres. Attempts at a model or a tool are counted
 * in the log and bounded there. Their time limits are kept by the activity itself, which can then record the timeout;
 * the heartbeat is what finds a dead worker.
 */
export function activities(options: Pick<ActivityOptions, 'summary' | 'taskQueue'>): Activities {
  return proxyActivities<Activities>({
    startToCloseTimeout: '30 days',
    heartbeatTimeout: '7s',
    retry: RETRY,
    cancellationType: 'TRY_CANCEL',
    ...options,
  });
}

/**
 * A save is one quick write. Run in the workflow's own worker, it skips the queue and keeps its input out of the history.
 * Retries of that kind would fill the history while Postgres is away, so the server takes them over.
 */
export function save(summary: string, visit: ActivityInput): Promise<Progress> {
  return proxyLocalActivities<Activities>({
    startToCloseTimeout: '1m',
    retry: { ...RETRY, maximumAttempts: 2 },
    summary,
  })
    .save(visit)
    .catch(() => activities({ summary }).save(visit));
}

/** Work that runs beside its caller and can be called off. */
export class Job {
  isRunning = true;
  /** Resolves when the work has finished or was cancelled. */
  readonly done: Promise<void>;
  private readonly scope = new CancellationScope();

  constructor(work: () => Promise<void>) {
    this.done = this.scope
      .run(work)
      .catch((error) => {
        if (!isCancellation(error)) throw error;
      })
      .finally(() => {
        this.isRunning = false;
      });
  }

  cancel(): void {
    if (this.isRunning) this.scope.cancel();
  }
}
