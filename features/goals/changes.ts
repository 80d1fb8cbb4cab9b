import type { Draft, Position } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import { positionOf, type SessionState } from '../../schema/state.js';
import type { Journal } from '../../store/journal.js';
import { requireMessage } from '../../store/messages.js';
import type { Goal, GoalChange } from './contract.js';
import { type Goals, goalState } from './state.js';

const MOST_GOALS = 50;

const holderOf = (goal: string): string => `goal:${goal}`;

export function openGoal(state: SessionState, id: string): Goal {
  const { goals } = goalState.of(state);
  const goal = goals.find((one) => one.id === id && !one.done);
  if (goal) return goal;
  const open = goals.filter(({ done }) => !done).map((one) => one.id);
  throw new Refusal(
    'not_found',
    `There is no open goal ${JSON.stringify(id)}. Open are: ${open.join(', ') || 'none'}.`,
  );
}

/** The events that set, reword or finish a goal, and its id. Finishing takes its sub-goals along, and frees their pins. */
export function goalEvents(state: SessionState, change: GoalChange): { id: string; drafts: Draft[] } {
  const { goals } = goalState.of(state);
  const { id = unusedId(goalState.of(state)), text, parent, done } = change;
  const isNew = text !== undefined && !goals.some((one) => one.id === id);
  const goal = isNew ? newGoal(state, { id, text, parent, done: false }) : openGoal(state, id);
  if (parent !== undefined && parent !== goal.parent)
    throw new Refusal('conflict', `Goal "${id}" cannot move to another parent. Finish it and set a new one.`);

  const finished = done ? [...goals.filter((one) => one.parent === id && !one.done), goal] : [];
  const changed = (one: Goal): Draft => ({
    type: 'goal.changed',
    data: { id: one.id, text: (one === goal && text) || one.text, parent: one.parent, done: Boolean(done) },
  });
  const freed = finished
    .map((one) => holderOf(one.id))
    .filter((holder) => state.context.pins.some((pin) => pin.holder === holder))
    .map((holder): Draft => ({ type: 'context.unpinned', data: { holder } }));
  return { id, drafts: [...(done ? finished : [goal]).map(changed), ...freed] };
}

function unusedId({ goals, goalsSet }: Goals): string {
  for (let number = goalsSet + 1; ; number++) if (!goals.some(({ id }) => id === `g${number}`)) return `g${number}`;
}

function newGoal(state: SessionState, goal: Goal): Goal {
  if (goal.parent !== undefined && openGoal(state, goal.parent).parent !== undefined)
    throw new Refusal('conflict', `Goals have two levels, and "${goal.parent}" is a sub-goal. Use its parent.`);
  if (goalState.of(state).goals.length >= MOST_GOALS)
    throw new Refusal('conflict', `A session holds at most ${MOST_GOALS} goals. Finish a top-level goal first.`);
  return goal;
}

export function pinEvents(state: SessionState, goal: string, message: { id: string; position: Position }): Draft[] {
  const holder = holderOf(goal);
  const isPinned = state.context.pins.some((pin) => pin.holder === holder && pin.position === message.position);
  return isPinned ? [] : [{ type: 'context.pinned', data: { ...message, holder } }];
}

export async function changeGoal(journal: Journal, { pin, ...change }: GoalChange, key?: string): Promise<void> {
  const { id, drafts } = goalEvents(journal.state, change);
  if (pin !== undefined) {
    const { delivered_seq } = await journal.read(requireMessage, pin);
    if (delivered_seq === null) throw new Refusal('conflict', `The model has not seen message "${pin}". Pin it later.`);
    drafts.push(...pinEvents(journal.state, id, { id: pin, position: positionOf(journal.state, delivered_seq) }));
  }
  journal.appendAll(drafts, key);
}
