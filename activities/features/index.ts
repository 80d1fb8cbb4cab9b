import { type History, openTurnOf } from '../../context/history.js';
import type { Agent } from '../../schema/agent.js';
import type { Draft } from '../../schema/events.js';
import { offsetOf } from '../../schema/state.js';
import { isTransient } from '../../store/database.js';
import { readEvents } from '../../store/events.js';
import { bounded } from '../../timing/deadline.js';
import type { Attempt } from '../attempt.js';
import { problemOf } from '../hooks.js';
import { curator } from './curator.js';
import { documents } from './documents.js';
import type { Annotations, Feature, Urgency } from './feature.js';
import { goals } from './goals.js';
import { guides } from './guides.js';
import { memory } from './memory.js';
import { soul } from './soul.js';
import { inViewOf } from './view.js';

/** In the order in which they act. Each gives nothing for an agent that has not switched it on. */
const FEATURES: ((agent: Agent) => Feature | undefined)[] = [soul, curator, guides, goals, memory, documents];

export function featuresOf(agent: Agent | undefined): Feature[] {
  return agent ? FEATURES.flatMap((feature) => feature(agent) ?? []) : [];
}

/** Lets each feature log what the model should have beside the new messages. False if the turn moved on meanwhile. */
export async function prepareFeatures(attempt: Attempt): Promise<boolean> {
  const { runtime, session, state, signal } = attempt;
  const features = featuresOf(attempt.agent).filter(({ prepare }) => prepare);
  if (features.length === 0) return true;
  const turn = openTurnOf(await runtime.windows.read(session, state));
  const unseen = turn
    .slice(turn.findLastIndex(({ type }) => type === 'model.replied') + 1)
    .filter((event) => event.type === 'message.delivered');

  const keyOf = ({ name }: Feature, position: number): string => `prepared:${name}:${position}`;
  for (const feature of features) {
    const keys = unseen.map(({ seq }) => keyOf(feature, seq));
    const done = await readEvents(runtime.db, session, { keys });
    const due = unseen.filter(({ seq }) => seq > offsetOf(state) + (done.at(-1)?.seq ?? 0));
    if (due.length === 0) continue;
    const messages = due.map(({ data }) => data);
    const prepared = bounded(signal, (deadline) => feature.prepare?.(attempt, messages, deadline));
    const [first, ...rest] = (await prepared.catch((error) => failure(attempt, feature, error))) ?? [];
    const isCurrent =
      !first ||
      (await attempt.commitIfCurrent(async (journal) => {
        if ((await readEvents(journal.db, session, { keys: keys.slice(-1) })).length > 0) return;
        journal.append(first.type, first.data, keys.at(-1));
        journal.appendAll(rest);
      }));
    if (!isCurrent) return false;
  }
  return true;
}

export function remindersOf({ agent, state, context }: Attempt, history: History): Draft[] {
  const features = featuresOf(agent).filter(({ remind }) => remind);
  if (!agent || features.length === 0) return [];
  const view = inViewOf(history, state);
  return features.flatMap((feature) => feature.remind?.({ agent, state, context }, view) ?? []);
}

export function urgencyOf({ agent, state }: Attempt): Urgency | undefined {
  const all = featuresOf(agent).map((feature) => feature.urgency?.(state));
  return all.includes('now') ? 'now' : all.find(Boolean);
}

export function annotationsOf(agent: Agent, answer: string, history: History): Annotations {
  return Object.assign({}, ...featuresOf(agent).map((feature) => feature.annotate?.(answer, history)));
}

export async function restFeatures(attempt: Attempt): Promise<void> {
  for (const feature of featuresOf(attempt.agent)) {
    await feature.rest?.(attempt).catch(async (error) => {
      const drafts = failure(attempt, feature, error);
      await attempt.commit((journal) => journal.appendAll(drafts));
    });
  }
}

/** An outage of Postgres is waited out by trying the activity again. Any other failure is logged, and the session goes on. */
function failure(attempt: Attempt, { name }: Feature, error: unknown): Draft[] {
  attempt.signal.throwIfAborted();
  if (isTransient(error)) throw error;
  return [{ type: 'hook.failed', data: { hook: name, error: problemOf('feature_failed', error) } }];
}
