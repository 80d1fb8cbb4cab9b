import { agentNames } from '../schema/app.js';
import { CHILD_SEPARATOR, DEFAULT_OWNER } from '../schema/constants.js';
import type { ActivityInput, Arrival, Opening } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import { Refusal, unknownAgent, wrongOwner } from '../schema/refusal.js';
import { owner, parseSessionInput, type SessionInput } from '../schema/signals.js';
import { applySignals } from '../session/arrivals.js';
import { catchUpWithChildren } from '../session/moves/children.js';
import { create, refuse } from '../session/moves/create.js';
import { catchUpWithRoot } from '../session/moves/settings.js';
import { holderOf, isStranger } from '../session/ownership.js';
import { readEvents } from '../store/events.js';
import type { Journal } from '../store/journal.js';
import { agentOf } from './attempt.js';
import { moveIfDue } from './move.js';
import { openingKey } from './outbox.js';
import { reappliedSignals } from './resets.js';
import type { Runtime } from './runtime.js';

/** Takes into the log all that has come from outside: the workflow's start, its signals, and its children's news. */
export async function receive(
  runtime: Runtime,
  journal: Journal,
  { opening, arrivals = [], known }: ActivityInput,
): Promise<void> {
  if (opening) await open(journal, opening, arrivals);
  // The database has lost the whole session, and what it is sent now must not fall to the default owner.
  else if (journal.state.seq === 0 && known?.identity)
    await open(journal, { run: 'restored', input: known.identity }, arrivals);
  await catchUpWithRoot(journal);
  const { state } = journal;
  // Until a session has made a request, a wrong agent name can still be put right.
  const isUnused = state.created && !state.context.setup && !state.child && state.inherits.length === 0;
  if (isUnused && !agentOf(runtime, state))
    await refuse(journal, state.owner, unknownAgent(state.agent, agentNames(runtime.app)));
  await applySignals(journal, arrivals, reappliedSignals(runtime.temporal, journal.session));
  moveIfDue(runtime, journal);
  await catchUpWithChildren(journal);
}

async function open(journal: Journal, opening: Opening, [first]: Arrival[]): Promise<void> {
  const { session, state } = journal;
  const key = openingKey(opening.run);
  if (state.seq > 0 && (await journal.read(readEvents, { keys: [key] })).length > 0) return;
  // The signal that started the workflow may name the owner in place of the input.
  const named = ownerNamedIn(opening.input) ?? (first?.signal === 'message' ? ownerNamedIn(first.payload) : undefined);
  // A message that names its owner is checked by itself, and says nothing of the signals that follow it.
  const stranger = isStranger(session, state, ownerNamedIn(opening.input)) || undefined;
  try {
    if (!state.created && isStranger(session, state, named)) throw wrongOwner(session);
    if (!state.created) create(journal, { ...inputOf(session, opening), owner: named });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await refuse(journal, holderOf(session, state) ?? named ?? DEFAULT_OWNER, error);
  }
  journal.append('session.opened', { run: opening.run, stranger }, key);
}

function ownerNamedIn(payload: unknown): string | undefined {
  return owner.safeParse(fieldsOf(payload).owner).data;
}

function inputOf(session: string, { input, problem }: Opening): SessionInput {
  if (problem) throw new Refusal('invalid', `Invalid session input: ${problem}`);
  if (session.includes(CHILD_SEPARATOR)) {
    throw new Refusal('invalid', `Only a parent can create "${session}". Use an id without "${CHILD_SEPARATOR}".`);
  }
  return parseSessionInput(input);
}
