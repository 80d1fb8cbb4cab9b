import { type Goal, type GuideKind, guideKey } from '../../schema/agenda.js';
import type { Draft, Position, Seq } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import type { Payload } from '../../schema/signals.js';
import { type Agenda, emptyAgenda, foldAgenda } from '../../schema/state/agenda.js';
import type { SessionState } from '../../schema/state.js';
import { positionOf } from '../../schema/state.js';
import { readEvents } from '../events.js';
import type { Journal } from '../journal.js';
import { requireMessage } from './mailbox.js';

const MOST = { goals: 50, switches: 500 };

export type GoalChange = Omit<Payload<'goal'>, 'pin'>;

const holderOf = (goal: string): string => `goal:${goal}`;

export function openGoal({ goals }: Agenda, id: string): Goal {
  const goal = goals.find((one) => one.id === id && !one.done);
  if (goal) return goal;
  const open = goals.filter(({ done }) => !done).map((one) => one.id);
  throw new Refusal(
    'not_found',
    `There is no open goal ${JSON.stringify(id)}. Open are: ${open.join(', ') || 'none'}.`,
  );
}

/** The events that set, reword or finish a goal, and its id. Finishing takes its sub-goals along, and frees their pins. */
export function goalEvents({ agenda, context }: SessionState, change: GoalChange): { id: string; drafts: Draft[] } {
  const { id = unusedId(agenda), text, parent, done } = change;
  const isNew = text !== undefined && !agenda.goals.some((one) => one.id === id);
  const goal = isNew ? newGoal(agenda, { id, text, parent, done: false }) : openGoal(agenda, id);
  if (parent !== undefined && parent !== goal.parent)
    throw new Refusal('conflict', `Goal "${id}" cannot move to another parent. Finish it and set a new one.`);

  const finished = done ? [...agenda.goals.filter((one) => one.parent === id && !one.done), goal] : [];
  const changed = (one: Goal): Draft => ({
    type: 'goal.changed',
    data: { id: one.id, text: (one === goal && text) || one.text, parent: one.parent, done: Boolean(done) },
  });
  const freed = finished
    .map((one) => holderOf(one.id))
    .filter((holder) => context.pins.some((pin) => pin.holder === holder))
    .map((holder): Draft => ({ type: 'context.unpinned', data: { holder } }));
  return { id, drafts: [...(done ? finished : [goal]).map(changed), ...freed] };
}

function unusedId({ goals, goalsSet }: Agenda): string {
  for (let number = goalsSet + 1; ; number++) if (!goals.some(({ id }) => id === `g${number}`)) return `g${number}`;
}

function newGoal(agenda: Agenda, goal: Goal): Goal {
  if (goal.parent !== undefined && openGoal(agenda, goal.parent).parent !== undefined)
    throw new Refusal('conflict', `Goals have two levels, and "${goal.parent}" is a sub-goal. Use its parent.`);
  if (agenda.goals.length >= MOST.goals)
    throw new Refusal('conflict', `A session holds at most ${MOST.goals} goals. Finish a top-level goal first.`);
  return goal;
}

export function pinEvents(state: SessionState, goal: string, message: { id: string; position: Position }): Draft[] {
  const holder = holderOf(goal);
  const isPinned = state.context.pins.some((pin) => pin.holder === holder && pin.position === message.position);
  return isPinned ? [] : [{ type: 'context.pinned', data: { ...message, holder } }];
}

export async function changeGoal(journal: Journal, { pin, ...change }: Payload<'goal'>, key?: string): Promise<void> {
  const { id, drafts } = goalEvents(journal.state, change);
  if (pin !== undefined) {
    const { delivered_seq } = await requireMessage(journal, pin);
    if (delivered_seq === null) throw new Refusal('conflict', `The model has not seen message "${pin}". Pin it later.`);
    drafts.push(...pinEvents(journal.state, id, { id: pin, position: positionOf(journal.state, delivered_seq) }));
  }
  for (const [index, { type, data }] of drafts.entries()) journal.append(type, data, index === 0 ? key : undefined);
}

/** Only a worker knows the agent's catalogue, so the next step is what reports a name that is not in it. */
export function switchGuide(journal: Journal, kind: GuideKind, { name, mode }: Payload<GuideKind>, key?: string): void {
  const { guides } = journal.state.agenda;
  if (!guides[guideKey({ kind, name })] && Object.keys(guides).length >= MOST.switches)
    throw new Refusal('conflict', `A session can switch at most ${MOST.switches} skills and playbooks.`);
  journal.append('guide.switched', { kind, name, mode }, key);
}

/** Gives a fork the goals, skills and playbook that its source had just after event `seq`. */
export async function inheritAgenda(source: Journal, seq: Seq, fork: Journal): Promise<void> {
  const { goalsSet, guides } = source.state.agenda;
  if (goalsSet + Object.keys(guides).length === 0) return;
  const agenda = emptyAgenda();
  const types = ['goal.changed', 'guide.switched', 'context.cleared'] as const;
  for (const event of await readEvents(source.db, source.session, { through: seq, types }))
    foldAgenda(agenda, event, 0);
  for (const { position: _source, ...goal } of agenda.goals) fork.append('goal.changed', goal);
  for (const { position: _source, ...switched } of Object.values(agenda.guides))
    fork.append('guide.switched', switched);
}
