import type { SessionEvent } from '../../schema/events.js';
import type { SessionInput } from '../../schema/signals.js';
import { randomId } from '../../schema/text.js';
import type { OperationCall } from '../operation.js';
import type { OperationsOf } from '../signal.js';
import type { Goal, GoalChange } from './contract.js';
import type { GOAL_OPERATIONS, GOAL_SIGNALS } from './operations.js';

export interface GoalMethods {
  /** The open goals, each followed by its sub-goals. */
  goals(): Promise<Goal[]>;
  /** Sets a goal or, given the `id` of an open one, rewords it, finishes it or pins a message to it. Returns its id. */
  setGoal(change: GoalChange): Promise<string>;
}

export function goalMethods(
  call: OperationCall<typeof GOAL_OPERATIONS & OperationsOf<typeof GOAL_SIGNALS>>,
  input: SessionInput,
): GoalMethods {
  return {
    goals: async () => (await call('GET /v1/sessions/{id}/goals')).goals,
    async setGoal(change) {
      const { id = randomId().slice(0, 8), text } = change;
      const body = text === undefined ? change : { ...change, id };
      await call('POST /v1/sessions/{id}/goals', { body, query: { agent: input.agent }, input, retry: 'ifRefused' });
      return id;
    },
  };
}

/** The goals that a view shows: open and finished, each followed by its sub-goals. */
export function foldShownGoals(goals: Goal[], { type, data }: SessionEvent): Goal[] {
  if (type === 'context.cleared') return [];
  if (type !== 'goal.changed') return goals;
  const index = goals.findIndex(({ id }) => id === data.id);
  if (index !== -1) return goals.with(index, data);
  if (!data.parent) return [...goals, data];
  const last = goals.findLastIndex(({ id, parent }) => id === data.parent || parent === data.parent);
  return goals.toSpliced(last + 1, 0, data);
}

/** The open goals with their sub-goals, and the newest even if it is finished. */
export function shownGoals({ goals }: { goals: Goal[] }): Goal[] {
  const roots = goals.filter(({ parent }) => !parent);
  const shown = new Set(roots.filter((root) => !root.done || root === roots.at(-1)).map(({ id }) => id));
  return goals.filter(({ id, parent }) => shown.has(parent ?? id));
}
