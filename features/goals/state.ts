import type { EventType, Position, Seq, SessionEvent } from '../../schema/events.js';
import type { SessionState } from '../../schema/state.js';
import { readEvents } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { statePart } from '../state.js';
import type { Goal } from './contract.js';

export interface Goals {
  /** Open goals, with their sub-goals whether open or done. `position` is that of the last change. */
  goals: (Goal & { position: Position })[];
  /** How many goals have been set. */
  goalsSet: number;
}

const noGoals = (): Goals => ({ goals: [], goalsSet: 0 });

export const goalState = statePart('agenda', noGoals, foldGoals);

function foldGoals(part: Goals, { type, data }: SessionEvent, position: Position): void {
  if (type === 'context.cleared') part.goals = [];
  if (type !== 'goal.changed') return;
  const index = part.goals.findIndex(({ id }) => id === data.id);
  const changed = { ...data, position };
  if (index === -1) part.goalsSet++;
  part.goals = index === -1 ? [...part.goals, changed] : part.goals.with(index, changed);
  if (data.done && !data.parent)
    part.goals = part.goals.filter(({ id, parent }) => id !== data.id && parent !== data.id);
}

export async function inheritGoals(source: Journal, seq: Seq, fork: Journal): Promise<void> {
  if (goalState.of(source.state).goalsSet === 0) return;
  const then = noGoals();
  const events = await source.read(readEvents<EventType>, { through: seq, types: ['goal.changed', 'context.cleared'] });
  for (const event of events) foldGoals(then, event, 0);
  for (const { position: _source, ...goal } of then.goals) fork.append('goal.changed', goal);
}

/** Each top-level goal, followed by its sub-goals. */
export function goalsInOutline(state: SessionState): Goal[] {
  const goals = goalState.of(state).goals.map(({ position: _position, ...goal }) => goal);
  const roots = goals.filter(({ parent }) => !parent);
  return roots.flatMap((root) => [root, ...goals.filter(({ parent }) => parent === root.id)]);
}
