import { ApplicationFailure, Context } from '@temporalio/activity';
import { type Backoff, backoff } from '../timing/backoff.js';

const RETRY: Backoff = { first: 50, longest: 1000, jitter: 0.2 };
/** Time in a queue that nobody polled gave no other worker a chance, so patience also takes an attempt this often. */
const MS_PER_ATTEMPT = 5000;

/** Whether the current activity has been tried for less than `ms`. */
export function isWithin(ms: number): boolean {
  const { attempt, scheduledTimestampMs } = Context.current().info;
  return ms > 0 && (Date.now() - scheduledTimestampMs < ms || attempt <= ms / MS_PER_ATTEMPT);
}

/** Throw this to put the activity back in its queue, for any worker. The Temporal UI shows the reason meanwhile. */
export function handedBack(reason: string): ApplicationFailure {
  return ApplicationFailure.create({
    type: 'HandedBack',
    message: `${reason} It is left to another worker for now.`,
    category: 'BENIGN',
    nextRetryDelay: Math.ceil(backoff(RETRY, Context.current().info.attempt - 1)),
  });
}
