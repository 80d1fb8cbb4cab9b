import { agentNames } from '../schema/app.js';
import { CHILD_SEPARATOR, DEFAULT_OWNER } from '../schema/constants.js';
import type { ActivityInput, Opening } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import { Refusal, unknownAgent } from '../schema/refusal.js';
import { owner, parseSessionInput, type SessionInput } from '../schema/signals.js';
import { applySignals } from '../session/arrivals.js';
import { catchUpWithChildren } from '../session/moves/children.js';
import { create, refuse } from '../session/moves/create.js';
import { readEvents } from '../store/events.js';
import type { Journal } from '../store/journal.js';
import { agentOf } from './attempt.js';
import { openingKey } from './outbox.js';
import { reappliedSignals } from './resets.js';
import type { Runtime } from './runtime.js';

/** Takes into the log all that has come from outside: the workflow's start, its signals, and its children's news. */
export async function receive(
  runtime: Runtime,
  journal: Journal,
  { opening, arrivals = [], known }: ActivityInput,
): Promise<void> {
  if (opening) await open(journal, opening);
  // The database has lost the whole session, and what it is sent now must not fall to the default owner.
  else if (journal.state.seq === 0 && known?.identity) await open(journal, { run: 'restored', input: known.identity });
  const { state } = journal;
  // Until a session has made a request, a wrong agent name can still be put right.
  const isUnused = state.created && !state.context.setup && !state.child && state.inherits.length === 0;
  if (isUnused && !agentOf(runtime, state))
    await refuse(journal, state.owner, unknownAgent(state.agent, agentNames(runtime.app)));
  await applySignals(journal, arrivals, reappliedSignals(runtime.temporal, journal.session));
  await catchUpWithChildren(journal);
}

async function open(journal: Journal, opening: Opening): Promise<void> {
  const { session, state } = journal;
  const key = openingKey(opening.run);
  if (state.seq > 0 && (await journal.read(readEvents, { keys: [key] })).length > 0) return;
  try {
    if (!state.created) create(journal, inputOf(session, opening));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await refuse(journal, owner.safeParse(fieldsOf(opening.input).owner).data ?? DEFAULT_OWNER, error);
  }
  journal.append('session.opened', { run: opening.run }, key);
}

function inputOf(session: string, { input, problem }: Opening): SessionInput {
  if (problem) throw new Refusal('invalid', `Invalid session input: ${problem}`);
  if (session.includes(CHILD_SEPARATOR)) {
    throw new Refusal('invalid', `Only a parent can create "${session}". Use an id without "${CHILD_SEPARATOR}".`);
  }
  return parseSessionInput(input);
}
