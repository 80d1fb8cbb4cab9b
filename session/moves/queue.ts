import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../../schema/constants.js';
import { Refusal } from '../../schema/refusal.js';
import type { MessagePayload, ReplyTo } from '../../schema/signals.js';
import { isShaped, pendingOf, wakingOf } from '../../schema/state.js';
import type { MessageRow } from '../../schema/tables.js';
import { countName } from '../../schema/text.js';
import type { ToolFile } from '../../schema/tool.js';
import { asAttachable, findAttachments, markResent, putBlob } from '../../store/blobs.js';
import type { Journal } from '../../store/journal.js';
import { findMessage } from '../../store/messages.js';
import { interruptTurn } from './interrupt.js';
import { skipUnstartedCalls } from './turn.js';

export const STEERED = 'a new message changed the plan.';

/** `files` are those of its attachments that are not stored yet, by id. They are stored only if the message is. */
export async function send(
  journal: Journal,
  message: MessagePayload,
  key?: string,
  files: ReadonlyMap<string, ToolFile> = new Map(),
): Promise<void> {
  const known = message.id === undefined ? undefined : await journal.read(findMessage, message.id);
  if (known) {
    await noteResent(journal, message.attachments);
    return repeat(journal, known, message.replyTo, key);
  }
  const { owner } = journal.state;
  for (const [id, file] of files) await putBlob(await journal.transaction(), { owner }, asAttachable(file), id);
  await queue(journal, message.id ?? key ?? randomUUID(), message, key);
}

/** A sender that tries again may have uploaded its files again. Those copies must go when the session is erased. */
export async function noteResent(journal: Journal, attachments: string[] = []): Promise<void> {
  if (attachments.length === 0) return;
  await markResent(await journal.transaction(), { owner: journal.state.owner, session: journal.session }, attachments);
}

/** Puts a message whose id is new to the session into its mailbox. */
export async function queue(journal: Journal, id: string, payload: MessagePayload, key?: string): Promise<void> {
  const { state } = journal;
  const { owner: _checked, ...message } = payload;
  // Only a turn drains background messages, so they must not keep out the message that would start one.
  const startsTurn = message.mode !== 'background' && wakingOf(state) === 0;
  if (pendingOf(state) >= LIMITS.mailbox && !startsTurn) {
    throw new Refusal(
      'mailbox_full',
      `Session "${journal.session}" has ${countName(LIMITS.mailbox)} messages waiting. Send this one later.`,
    );
  }
  const attachments = message.attachments?.length
    ? await findAttachments(await journal.transaction(), state.owner, message.attachments)
    : undefined;
  // A message that shapes the answer cannot share that answer with others.
  const asked = message.mode ?? 'next';
  const mode = isShaped(message) && (asked === 'next' || asked === 'steer') ? 'followup' : asked;

  journal.append('message.queued', { ...message, id, mode, attachments }, key);
  if (mode === 'steer' && !isShaped(state.turn)) skipUnstartedCalls(journal, STEERED);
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
        `Message "${row.id}" has ${LIMITS.replyAddresses} reply addresses already. Ask again once it is settled.`,
      );
    }
  }
  journal.append('message.repeated', { id: row.id, replyTo, settled: row.settled_seq ?? undefined }, key);
}
