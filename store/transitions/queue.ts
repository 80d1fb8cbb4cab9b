import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../../schema/constants.js';
import { Refusal } from '../../schema/refusal.js';
import type { Payload, ReplyTo } from '../../schema/signals.js';
import { pendingOf, wakingOf } from '../../schema/state.js';
import type { MessageRow } from '../../schema/tables.js';
import { findAttachments } from '../blobs.js';
import type { Journal } from '../journal.js';
import { interruptTurn } from './interrupt.js';
import { skipUnstartedCalls } from './turn.js';

export const STEERED = 'a new message changed the plan.';

/** Puts a message whose id is new to the session into its mailbox. */
export async function queue(journal: Journal, id: string, message: Payload<'message'>, key?: string): Promise<void> {
  const { state } = journal;
  // Only a turn drains background messages, so they must not keep out the message that would start one.
  const startsTurn = message.mode !== 'background' && wakingOf(state) === 0;
  if (pendingOf(state) >= LIMITS.mailbox && !startsTurn) {
    throw new Refusal('mailbox_full', `Session "${journal.session}" has 10,000 messages waiting. Send this one later.`);
  }
  const attachments = message.attachments?.length
    ? await findAttachments(journal.db, state.owner, message.attachments)
    : undefined;
  // A message that shapes the answer cannot share that answer with others.
  const isShaped = message.output !== undefined || message.refine !== undefined;
  const asked = message.mode ?? 'next';
  const mode = isShaped && asked === 'next' ? 'followup' : asked;

  journal.append('message.queued', { ...message, id, mode, attachments }, key);
  if (mode === 'steer') skipUnstartedCalls(journal, STEERED);
  if (mode === 'interrupt' && state.turn) await interruptTurn(journal, { mode: 'hard', by: `message:${id}` });
}

/** The first payload has won. All that a duplicate can add is one more address for the outcome. */
export function repeat(journal: Journal, row: MessageRow, replyTo: ReplyTo | undefined, key?: string): void {
  if (!replyTo || row.mode === null) return;
  if (row.settled_seq === null) {
    if (row.reply_to.some((known) => isDeepStrictEqual({ ...known }, { ...replyTo }))) return;
    if (row.reply_to.length >= LIMITS.replyAddresses) {
      throw new Refusal(
        'conflict',
        `Message "${row.id}" has 16 reply addresses already. Ask again once it is settled.`,
      );
    }
  }
  journal.append('message.repeated', { id: row.id, replyTo, settled: row.settled_seq ?? undefined }, key);
}
