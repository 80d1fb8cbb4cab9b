import { ApplicationFailure } from '@temporalio/activity';
import type { Agent } from '../../schema/agent.js';
import { milliseconds } from '../../schema/duration.js';
import type { Problem } from '../../schema/refusal.js';
import type { Outage } from '../../schema/state.js';
import { type Backoff, backoff } from '../../timing/backoff.js';

const DEFAULT_RETRY_FOR = '1h';
/** Keeps a deadline within the years that sort as text. */
const LONGEST_RETRY_FOR_MS = 100 * 365 * 86_400_000;

/** No wait is longer, unless the provider asks for it. */
export const LONGEST_WAIT_MS = 29_000;
const FIRST_RETRIES: Backoff = { first: 500, factor: 3, longest: 25_000, jitter: 0.15 };
const SHORTEST_POLL_MS = 1000;
const LONGEST_JITTER_MS = 5000;

/** When a step stops waiting. Its first failure fixes that in the log. */
export function deadlineOf(agent: Agent | undefined, outage?: Outage): string {
  const retryFor = Math.min(LONGEST_RETRY_FOR_MS, milliseconds(agent?.retryFor ?? DEFAULT_RETRY_FOR));
  return outage?.until ?? new Date(Date.now() + retryFor).toISOString();
}

export function timeUntil(time: string): number {
  return Date.parse(time) - Date.now();
}

/** The wait after one of the first few failures, when the provider has named none. */
export function promptWait(failures: number): number {
  return backoff(FIRST_RETRIES, failures);
}

/** The wait in an outage. It grows with the time since that began, so no poll has to be counted in the log. */
export function pollingWait(since: string | undefined): number {
  const elapsed = since ? -timeUntil(since) : 0;
  const longest = Math.min(LONGEST_WAIT_MS, Math.max(SHORTEST_POLL_MS, elapsed / 2));
  return longest * (1 - Math.random() / 2);
}

/** Somewhat more than a provider has asked for, so that those whom it turned away together do not return together. */
export function spreadAfter(asked: number): number {
  const room = asked < LONGEST_WAIT_MS ? LONGEST_WAIT_MS - asked : LONGEST_JITTER_MS;
  return asked + Math.random() * Math.min(asked, room, LONGEST_JITTER_MS);
}

/** In whole milliseconds, and no later than the deadline. */
export function within(until: string, wait: number): number {
  return Math.max(1, Math.ceil(Math.min(wait, timeUntil(until))));
}

/**
 * Thrown to have Temporal run the activity again after `wait`. Meanwhile it holds no slot, adds nothing to the history,
 * and shows the reason on the pending activity. Only what `isNews` is worth a warning in the worker's log.
 */
export function retryLater({ code, message }: Problem, wait: number, isNews: boolean): ApplicationFailure {
  const category = isNews ? undefined : 'BENIGN';
  return ApplicationFailure.create({ type: code, message, nextRetryDelay: wait, category });
}
