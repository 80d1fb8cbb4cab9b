import { type History, openTurnOf } from '../context/history.js';
import type { Behaviour, SessionHost, Urgency, WorkerHost } from '../features/feature.js';
import { inViewOf } from '../features/in-view.js';
import { FEATURES } from '../features/index.js';
import type { Agent } from '../schema/agent.js';
import type { Activities } from '../schema/control.js';
import type { Draft, Position } from '../schema/events.js';
import { problemOf } from '../schema/refusal.js';
import { positionOf } from '../schema/state.js';
import { fold } from '../session/fold/index.js';
import { readState } from '../session/stored-state.js';
import { isTransient } from '../store/database.js';
import { readEvents } from '../store/events.js';
import { bounded } from '../timing/deadline.js';
import type { Attempt } from './attempt.js';
import { consult, sideCall } from './models.js';
import type { Runtime } from './runtime.js';

type ActiveFeature = Behaviour & { name: string };

/** Those that the agent has switched on. */
export function featuresOf(agent: Agent | undefined): ActiveFeature[] {
  return FEATURES.flatMap(({ name, forAgent }) => {
    const behaviour = agent && forAgent(agent);
    return behaviour ? { name, ...behaviour } : [];
  });
}

export function hostOf(attempt: Attempt): SessionHost {
  const { runtime, session, signal } = attempt;
  return {
    ...runtime,
    session,
    signal,
    get state() {
      return attempt.state;
    },
    history: () => runtime.windows.read(session, attempt.state),
    async sketch() {
      const state = (await readState(runtime.db, session)) ?? structuredClone(attempt.state);
      return { state, apply: (draft) => fold(state, { ...draft, seq: state.seq + 1, at: '' }) };
    },
    consult: (purpose, request, limit) => consult(attempt, purpose, request, limit),
    commit: (work) => attempt.commit(work),
  };
}

/** The activities of the features' own workflows. */
export function featureActivities(runtime: Runtime): Partial<Activities> {
  const worker: WorkerHost = {
    ...runtime,
    generate: (owner, purpose, request, signal) =>
      sideCall(runtime, { session: purpose, owner, agent: '' }, purpose, request, signal),
  };
  return Object.assign({}, ...FEATURES.map((feature) => feature.activities?.(worker)));
}

/** Lets each feature log what the model should have beside the new messages. False if the turn moved on meanwhile. */
export async function prepareFeatures(attempt: Attempt): Promise<boolean> {
  const { runtime, session, state, signal } = attempt;
  const features = featuresOf(attempt.agent).filter(({ prepare }) => prepare);
  if (features.length === 0) return true;
  const turn = openTurnOf(await runtime.windows.read(session, state));
  const unseen = turn
    .slice(turn.findLastIndex(({ type }) => type === 'model.replied') + 1)
    .filter((event) => event.type === 'message.delivered')
    .filter(({ data }) => data.resumes === undefined);

  const keyOf = ({ name }: ActiveFeature, position: Position): string => `prepared:${name}:${position}`;
  for (const feature of features) {
    const keys = unseen.map(({ position }) => keyOf(feature, position));
    const done = await readEvents(runtime.db, session, { keys });
    const due = unseen.filter(({ position }) => position > positionOf(state, done.at(-1)?.seq ?? 0));
    if (due.length === 0) continue;
    const messages = due.map(({ data }) => data);
    const prepared = bounded(signal, (deadline) => feature.prepare?.(hostOf(attempt), messages, deadline));
    const drafts = (await prepared.catch((error) => failure(attempt, feature, error))) ?? [];
    if (drafts.length === 0) continue;
    const isCurrent = await attempt.commitIfCurrent(async (journal) => {
      const logged = await journal.read(readEvents, { keys: keys.slice(-1) });
      if (logged.length === 0) journal.appendAll(drafts, keys.at(-1));
    });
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

export async function maintainFeatures(attempt: Attempt): Promise<void> {
  for (const feature of featuresOf(attempt.agent)) {
    await feature.maintain?.(hostOf(attempt)).catch(async (error) => {
      const drafts = failure(attempt, feature, error);
      await attempt.commit((journal) => journal.appendAll(drafts));
    });
  }
}

/** An outage of Postgres is waited out by trying the activity again. Any other failure is logged, and the session goes on. */
function failure(attempt: Attempt, { name }: ActiveFeature, error: unknown): Draft[] {
  attempt.signal.throwIfAborted();
  if (isTransient(error)) throw error;
  return [{ type: 'hook.failed', data: { hook: name, error: problemOf('feature_failed', error) } }];
}
