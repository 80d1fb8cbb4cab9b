import type { EventData, Outcome, Problem } from '../../schema/events.js';
import type { OpenCall } from '../../schema/state.js';
import { decisionKey, resultKey } from '../events.js';
import type { Journal } from '../journal.js';
import { findMessages, queuedMessages } from '../messages.js';
import { pinHolder } from './mailbox.js';

export type Result = Omit<EventData<'tool.finished'>, 'call' | 'name'>;

export function openCall({ state }: Pick<Journal, 'state'>, id: string): OpenCall | undefined {
  return state.turn?.round.find((call) => call.id === id);
}

/** Gives a call its one result. False if it has one already. */
export function finishCall(journal: Journal, id: string, result: Result): boolean {
  const call = openCall(journal, id);
  if (!call) return false;
  if (call.hold === 'approval')
    journal.append('approval.decided', { call: id, approve: false, reason: result.text }, decisionKey(id));
  journal.append('tool.finished', { call: id, name: call.name, ...result }, resultKey(id));
  return true;
}

export function skipUnstartedCalls(journal: Journal, why: string): void {
  for (const call of journal.state.turn?.round ?? []) {
    if (call.attempts === 0) finishCall(journal, call.id, { status: 'skipped', text: `Not run: ${why}` });
  }
}

export type Ending =
  | { status: 'answered'; text: string; output?: unknown }
  | { status: 'interrupted' }
  /** With `bounce`, the messages that no reply has seen are handed back to their senders. */
  | { status: 'failed'; error: Problem; text?: string; bounce?: boolean };

/** Closes the round, gives every message of the turn its outcome, and leaves the session ready for the next. */
export async function endTurn(journal: Journal, ending: Ending): Promise<void> {
  const { reader: db, session, state } = journal;
  const { turn } = state;
  if (!turn) return;
  for (const call of turn.round) {
    const text = call.attempts > 0 ? 'Interrupted while it ran. It may have had some effect.' : 'Not run: interrupted.';
    finishCall(journal, call.id, { status: 'interrupted', text });
  }

  const { bounce, ...fields } = { text: '', bounce: false, ...ending };
  const returned = bounce ? turn.fresh : [];
  const needsRows = state.hasReplyTo || returned.length > 0;
  if (needsRows) await journal.flush();
  const rows = await findMessages(db, session, needsRows ? turn.messages : []);
  const bounced = await queuedMessages(
    db,
    session,
    returned.flatMap((id) => rows.get(id) ?? []),
  );

  for (const id of turn.messages) {
    const outcome: Outcome = { id, ...fields, returned: bounced.find((message) => message.id === id)?.text };
    const replyTo = rows.get(id)?.reply_to;
    journal.append('message.settled', { ...outcome, replyTo: replyTo?.length ? replyTo : undefined });
  }
  for (const { id, pin } of bounced) if (pin) journal.append('context.unpinned', { holder: pinHolder(id) });
  journal.append('turn.ended', {
    status: ending.status,
    messages: turn.messages,
    returned: returned.length > 0 ? returned : undefined,
    error: ending.status === 'failed' ? ending.error : undefined,
  });
}
