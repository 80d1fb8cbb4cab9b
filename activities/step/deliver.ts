import type { Agent } from '../../schema/agent.js';
import { agentNames } from '../../schema/app.js';
import { fieldsOf } from '../../schema/json.js';
import { type Problem, problemOf, unknownAgent } from '../../schema/refusal.js';
import { isShaped, pendingOf, type SessionState } from '../../schema/state.js';
import { isBlank } from '../../schema/text.js';
import { deliver, dismiss, dismissWaiting, nextMessages } from '../../session/moves/mailbox.js';
import { endTurn } from '../../session/moves/turn.js';
import type { Journal } from '../../store/journal.js';
import { findMessages, isWaiting, type Queued, queuedMessages, waitingRows } from '../../store/messages.js';
import { type Attempt, agentOf } from '../attempt.js';
import { areHooksDue, HOOK_FAILED, runHook } from '../hooks.js';
import { moveIfDue } from '../move.js';
import type { Runtime } from '../runtime.js';
import { isAtStepLimit } from './guards.js';

/** Moves waiting messages into the context, unless a round is open: nothing comes between a call and its result. */
export async function deliverWaiting(runtime: Runtime, journal: Journal): Promise<void> {
  const { state } = journal;
  if (state.turn?.round.length) return;
  if (state.turn?.stopping) await endTurn(journal, { status: 'interrupted' });
  moveIfDue(runtime, journal);

  const agent = agentOf(runtime, state);
  if (!agent) {
    const error = unknownAgent(state.agent, agentNames(runtime.app)).problem;
    await endTurn(journal, { status: 'failed', error, bounce: true });
    await failRetried(journal, error);
    // A rejection would free the id, under which a parent looks for the outcome of its task.
    return dismissWaiting(journal, { status: state.child ? 'failed' : 'rejected', error });
  }
  if (agent.hooks?.beforeTurn || !takesMessages(agent, state)) return;
  for (const message of await nextMessages(journal)) deliver(journal, message);
}

/** A rejection would free the id of a message that was accepted long ago. */
async function failRetried(journal: Journal, error: Problem): Promise<void> {
  if (pendingOf(journal.state) === 0) return;
  const rows = await journal.read(waitingRows);
  const retried = (await journal.read(queuedMessages, rows)).filter((message) => message.retried);
  for (const row of rows)
    if (retried.some(({ id }) => id === row.id)) dismiss(journal, row, { status: 'failed', error });
}

function takesMessages(agent: Agent, state: SessionState): boolean {
  const { turn } = state;
  if (!turn) return !areHooksDue(agent, state);
  return turn.round.length === 0 && !turn.stopping && !isAtStepLimit(agent, turn);
}

/** {@link deliverWaiting} for an agent whose hook sees each message first. The hook runs while no lock is held. */
export async function screenMessages(attempt: Attempt, agent: Agent): Promise<void> {
  const messages = await attempt.write((journal) => (takesMessages(agent, journal.state) ? nextMessages(journal) : []));
  const verdicts: Screened[] = [];
  for (const message of messages) verdicts.push(await screen(attempt, agent, message));
  if (verdicts.length === 0) return;

  await attempt.commit(async (journal) => {
    if (!takesMessages(agent, journal.state) || attempt.signal.aborted) return;
    const ids = messages.map(({ id }) => id);
    const rows = await journal.read(findMessages, ids);
    const passed: Queued[] = [];
    for (const { message, bounce } of verdicts) {
      const row = rows.get(message.id);
      if (!row || !isWaiting(row)) continue;
      if (bounce === undefined) passed.push(message);
      else dismiss(journal, row, { status: 'failed', error: problemOf('halted', bounce), returned: message.text });
    }
    const hasTurn = passed.some((message) => message.mode !== 'background' || isShaped(message));
    if (hasTurn) for (const message of passed) deliver(journal, message);
  });
}

interface Screened {
  message: Queued;
  /** Why the hook turned it away. */
  bounce?: string;
}

async function screen(attempt: Attempt, agent: Agent, message: Queued): Promise<Screened> {
  const { id, text, from, metadata, resumes } = message;
  // The hook passed it when it entered the context.
  if (resumes !== undefined) return { message };
  const verdict = await runHook(attempt, 'beforeTurn', (context) =>
    agent.hooks?.beforeTurn?.({ id, text, from }, { ...context, caller: metadata ?? context.caller }),
  );
  const { halt, text: replacement } = fieldsOf(verdict === HOOK_FAILED ? undefined : verdict);
  if (halt !== undefined) return { message, bounce: String(halt) };
  if (typeof replacement !== 'string') return { message };
  return isBlank(replacement)
    ? { message, bounce: 'The hook left no text.' }
    : { message: { ...message, text: replacement } };
}
