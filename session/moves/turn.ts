import type { Answer, EventData, Outcome } from '../../schema/events.js';
import type { Problem } from '../../schema/refusal.js';
import { scrub } from '../../schema/secrets.js';
import type { OpenCall } from '../../schema/state.js';
import type { MessageRow } from '../../schema/tables.js';
import { decisionKey, resultKey } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { findMessages, queuedMessages } from '../../store/messages.js';
import { pinHolder } from './mailbox.js';

export type Result = Omit<EventData<'tool.finished'>, 'call' | 'name'>;

export function openCall({ state }: Pick<Journal, 'state'>, id: string): OpenCall | undefined {
  return state.turn?.round.find((call) => call.id === id);
}

/** Gives a call its one result. False if it has one already. */
export function finishCall(journal: Journal, id: string, result: Result): boolean {
  const call = openCall(journal, id);
  if (!call) return false;
  const text = result.status === 'ok' ? result.text : scrub(result.text);
  if (call.hold === 'approval')
    journal.append('approval.decided', { call: id, approve: false, reason: text }, decisionKey(id));
  journal.append('tool.finished', { call: id, name: call.name, ...result, text }, resultKey(id));
  return true;
}

export function skipUnstartedCalls(journal: Journal, why: string): void {
  for (const call of journal.state.turn?.round ?? []) {
    if (call.attempts === 0) finishCall(journal, call.id, { status: 'skipped', text: `Not run: ${why}` });
  }
}

export type Ending =
  | ({ status: 'answered' } & Answer)
  | { status: 'interrupted' }
  /** With `bounce`, the messages that no reply has seen are handed back to their senders. */
  | { status: 'failed'; error: Problem; text?: string; bounce?: boolean };

/** Closes the round, gives every message of the turn its outcome, and leaves the session ready for the next. */
export async function endTurn(journal: Journal, ending: Ending): Promise<void> {
  const { state } = journal;
  const { turn } = state;
  if (!turn) return;
  for (const call of turn.round) {
    const text = call.attempts > 0 ? 'Interrupted while it ran. It may have had some effect.' : 'Not run: interrupted.';
    finishCall(journal, call.id, { status: 'interrupted', text });
  }

  const { bounce, ...fields } = { text: '', bounce: false, ...ending };
  const returned = bounce ? turn.fresh : [];
  const needsRows = state.hasReplyTo || returned.length > 0;
  const rows = needsRows ? await journal.read(findMessages, turn.messages) : new Map<string, MessageRow>();
  const bouncedRows = returned.flatMap((id) => rows.get(id) ?? []);
  const bounced = bouncedRows.length > 0 ? await journal.read(queuedMessages, bouncedRows) : [];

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
