import type { Agent } from '../../schema/agent.js';
import type { Problem } from '../../schema/refusal.js';
import type { Attempt } from '../attempt.js';
import { PASSING } from './errors.js';
import { deadlineOf, pollingWait, retryLater, spreadAfter, timeUntil, within } from './waits.js';

export interface SummaryFailure {
  model: string;
  error: Problem;
  retryAfter?: number;
}

/**
 * Excerpts stay for good, so a turn that needs a summary waits for the summariser as it would for its own model.
 * Throws to have the activity run again, and returns if waiting will not help or is over.
 */
export async function waitForSummariser(attempt: Attempt, agent: Agent, failure: SummaryFailure): Promise<void> {
  const { model, error, retryAfter = 0 } = failure;
  const isSpent = error.code !== 'rate_limited' && attempt.number >= (agent.maxAttempts ?? Number.POSITIVE_INFINITY);
  if (!PASSING.includes(error.code) || isSpent) return;

  const isNews = await attempt.commit((journal) => {
    const { turn } = journal.state;
    if (!turn || turn.stopping || turn.outage?.isWaiting) return false;
    journal.append('model.waiting', { model, error, until: deadlineOf(agent, turn.outage), purpose: 'summary' });
    return true;
  });
  const outage = attempt.state.turn?.outage;
  if (!outage || retryAfter >= timeUntil(outage.until)) return;
  const wait = Math.max(pollingWait(outage.since), spreadAfter(retryAfter));
  throw retryLater(error, within(outage.until, wait), isNews);
}
