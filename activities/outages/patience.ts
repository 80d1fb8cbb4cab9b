import { setTimeout as sleep } from 'node:timers/promises';
import type { Agent } from '../../schema/agent.js';
import { asPassing } from './errors.js';
import { deadlineOf, pollingWait, spreadAfter, timeUntil } from './waits.js';

/**
 * Waits out passing faults in place, for a model call inside work that cannot be run again, such as a tool's.
 * It gives up with the model's own error when the next try would come after `limit` milliseconds, or after `retryFor`.
 */
export async function waitOutOutage<T>(
  call: () => Promise<T>,
  { agent, limit, signal }: { agent: Agent | undefined; limit: number; signal: AbortSignal },
): Promise<T> {
  const since = new Date().toISOString();
  const end = Date.now() + Math.min(limit, timeUntil(deadlineOf(agent)));
  for (let attempts = 0; ; ) {
    try {
      return await call();
    } catch (error) {
      const passing = asPassing(error);
      if (!passing) throw error;
      if (passing.code !== 'rate_limited') attempts++;
      const wait = Math.max(pollingWait(since), spreadAfter(passing.retryAfter ?? 0));
      if (attempts === agent?.maxAttempts || Date.now() + wait >= end) throw error;
      await sleep(wait, undefined, { signal });
    }
  }
}
