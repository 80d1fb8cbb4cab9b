import type { Message, Outcome } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import type { Mode } from '../../schema/signals.js';
import { isShaped, pendingOf, wakingOf } from '../../schema/state.js';
import type { MessageRow } from '../../schema/tables.js';
import type { Journal } from '../../store/journal.js';
import { isWaiting, type Queued, requireMessage, waitingMessages, waitingRows } from '../../store/messages.js';

/** How many messages enter the context at one step. More wait for the step after. */
const BATCH = 100;

/**
 * The messages that the next model call should see: background items, then those that wake the session.
 * Background items never go alone, and a follow-up has a turn to itself. So has a message that shapes the answer,
 * whatever its mode.
 */
export async function nextMessages(journal: Journal): Promise<Queued[]> {
  const { turn, waiting } = journal.state;
  if (isShaped(turn)) return [];
  if (wakingOf(journal.state) - (turn ? waiting.followup : 0) === 0) return [];
  // What interrupted a turn starts the next one, ahead of any follow-up.
  const followups: Mode[] = turn || waiting.interrupt > 0 ? [] : ['followup'];
  const queue = await oldestIn(journal, ['next', 'steer', 'interrupt', ...followups]);
  if (turn) return queue.filter((message) => !isShaped(message));
  const background = waiting.background > 0 ? await oldestIn(journal, ['background']) : [];
  const shaped = background.findIndex(isShaped);
  return shaped === -1 ? [...background, ...openingOf(queue)] : background.slice(0, shaped + 1);
}

/** Those of the messages that wake a session which begin its next turn together. */
function openingOf(queue: Queued[]): Queued[] {
  const standsAlone = (message: Queued): boolean => message.mode === 'followup' || isShaped(message);
  const urgent = queue.find(({ mode }) => mode === 'interrupt');
  if (urgent) return standsAlone(urgent) ? [urgent] : queue.filter((message) => !standsAlone(message));
  const alone = queue.findIndex(standsAlone);
  return alone === -1 ? queue : queue.slice(0, Math.max(1, alone));
}

async function oldestIn(journal: Journal, modes: Mode[]): Promise<Queued[]> {
  const { state, appended } = journal;
  const arrived = appended.flatMap((event) => (event.type === 'message.queued' ? [event.data] : []));
  const noneLeft = !appended.some(({ type }) => type === 'message.delivered' || type === 'message.settled');
  // On a plain turn the whole mailbox arrived in this transaction, and need not be read back.
  if (noneLeft && arrived.length === pendingOf(state)) {
    return arrived.filter(({ mode }) => modes.includes(mode)).slice(0, BATCH);
  }
  return journal.read(waitingMessages, modes, BATCH);
}

export function deliver(journal: Journal, { replyTo: _to, ...message }: Queued): void {
  const { position } = journal;
  journal.append('message.delivered', message satisfies Message);
  const isNew = message.resumes === undefined;
  if (message.pin && isNew)
    journal.append('context.pinned', { id: message.id, position, holder: pinHolder(message.id) });
}

export const pinHolder = (message: string): string => `message:${message}`;

export type Dismissal = Pick<Outcome, 'status' | 'error' | 'returned'>;

/** Settles a waiting message that the model will never see. */
export function dismiss(journal: Journal, row: MessageRow, dismissal: Dismissal, key?: string): void {
  const replyTo = row.reply_to.length > 0 ? row.reply_to : undefined;
  const undelivered = row.mode ?? undefined;
  journal.append('message.settled', { id: row.id, text: '', ...dismissal, undelivered, replyTo }, key);
}

export async function dismissWaiting(journal: Journal, dismissal: Dismissal, key?: string): Promise<void> {
  if (pendingOf(journal.state) === 0) return;
  const rows = await journal.read(waitingRows);
  for (const [index, row] of rows.entries()) dismiss(journal, row, dismissal, index === 0 ? key : undefined);
}

export async function withdraw(journal: Journal, { id }: { id?: string }, key?: string): Promise<void> {
  if (id === undefined) return dismissWaiting(journal, { status: 'withdrawn' }, key);
  const row = await journal.read(requireMessage, id);
  if (!isWaiting(row))
    throw new Refusal('conflict', `Message "${id}" is no longer waiting. Interrupt the turn instead.`);
  dismiss(journal, row, { status: 'withdrawn' }, key);
}
