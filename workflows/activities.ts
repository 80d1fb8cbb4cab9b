import { type ActivityOptions, proxyActivities, proxyLocalActivities } from '@temporalio/workflow';
import type { Activities, ActivityInput, Progress } from '../schema/control.js';

export type SessionActivity = (input: ActivityInput) => Promise<Progress>;

const RETRY = { initialInterval: '200ms', maximumInterval: '5s' } as const;

/**
 * Temporal retries without limit, which is how a write waits for Postgres. Attempts at a model or a tool are counted
 * in the log and bounded there. Their time limits are kept by the activity itself, which can then record the timeout;
 * a missed heartbeat only brings on another attempt, which asks the first one's lease whether its worker is dead.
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
export function save(summary: string, input: ActivityInput): Promise<Progress> {
  return proxyLocalActivities<Activities>({
    startToCloseTimeout: '1m',
    retry: { ...RETRY, maximumAttempts: 2 },
    summary,
  })
    .save(input)
    .catch(() => activities({ summary }).save(input));
}

/** For the workflows that work for an owner, outside any session. */
export const ownerActivities = proxyActivities<Activities>({
  startToCloseTimeout: '30 days',
  heartbeatTimeout: '15s',
  retry: { initialInterval: '1s', maximumInterval: '30s' },
});
