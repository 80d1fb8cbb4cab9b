import type { Agent } from '../../schema/agent.js';
import { type Problem, problemOf } from '../../schema/refusal.js';
import type { Turn } from '../../schema/state.js';
import { endTurn } from '../../session/moves/turn.js';
import type { Attempt } from '../attempt.js';
import { modelsOf, providerOf } from '../models.js';
import { deadlineOf, pollingWait, retryLater, timeUntil, within } from '../outages/waits.js';

/** The places in the agent's list of the models that this turn may still ask. */
export function candidatesOf(agent: Agent, { ruledOut = [] }: Turn): number[] {
  return [...modelsOf(agent).keys()].filter((index) => !ruledOut.includes(index));
}

/**
 * Points the turn at the first model that may be asked now, or else makes it wait. False if it has ended or moved on.
 * This comes before the request is prepared, so a poll that finds every model down costs little.
 */
export async function chooseModel(attempt: Attempt, agent: Agent, turn: Turn): Promise<boolean> {
  // Only a wait makes Temporal run a step again, and after a wait the list is tried from its top.
  const startsOver = turn.outage?.isWaiting && attempt.number > 1;
  const remaining = candidatesOf(agent, turn).filter((index) => startsOver || index >= turn.fallback);
  let reason: Reason | undefined;
  // None remains if a deploy has shortened the list.
  for (const index of remaining.length > 0 ? remaining : [0]) {
    const model = providerOf(agent, index).id;
    const error = await objectionTo(attempt, agent, turn, index);
    if (!error) {
      if (index === turn.fallback) return true;
      return attempt.commitIfCurrent((journal) => journal.append('model.switched', { model, fallback: index }));
    }
    reason ??= { model, error };
  }
  if (reason) await wait(attempt, agent, turn, turn.outage ?? reason);
  return false;
}

interface Reason {
  model: string;
  error: Problem;
}

async function objectionTo(attempt: Attempt, agent: Agent, turn: Turn, index: number): Promise<Problem | undefined> {
  const { outage } = turn;
  const own = outage?.models[index];
  if (own?.notBefore && timeUntil(own.notBefore) > 0) return outage?.error;
  const asker = { isWaiting: outage !== undefined, hasFailed: own !== undefined };
  const objection = await attempt.runtime.breaker.objection(providerOf(agent, index), asker);
  // An agent that bounds its attempts wants them made and its turn ended, not put off. A 429 would be no attempt.
  const insists = agent.maxAttempts !== undefined && objection?.code !== 'rate_limited';
  return objection && !insists ? problemOf(objection.code, objection) : undefined;
}

async function wait(attempt: Attempt, agent: Agent, { outage }: Turn, { model, error }: Reason): Promise<void> {
  const until = deadlineOf(agent, outage);
  const isOver = timeUntil(until) <= 0;
  const isNews = !outage?.isWaiting;
  if (isOver || isNews) {
    const isCurrent = await attempt.commitIfCurrent(async (journal) => {
      if (journal.state.turn?.stopping) await endTurn(journal, { status: 'interrupted' });
      else if (isOver) await endTurn(journal, { status: 'failed', error, bounce: true });
      else journal.append('model.waiting', { model, error, until });
    });
    if (!isCurrent || !attempt.state.turn) return;
  }
  throw retryLater(error, within(until, pollingWait(outage?.since)), isNews);
}
