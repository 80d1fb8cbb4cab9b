import type { Message } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import { parentOf } from '../../schema/state.js';
import type { Database } from '../../store/database.js';
import { readEvents } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { outcomeOf, type Queued, queuedMessages, requireMessage } from '../../store/messages.js';

/** Puts a failed message back into the mailbox. While it waits or runs again, a second retry does nothing. */
export async function retry(journal: Journal, { id }: { id: string }, key?: string): Promise<void> {
  const message = await journal.read(planRetry, id);
  if (message) journal.append('message.retried', message, key);
}

/** The message as a retry would queue it, or undefined if one is under way. Throws if it cannot be run again. */
export async function planRetry(db: Database, session: string, id: string): Promise<Message | undefined> {
  const row = await requireMessage(db, session, id);
  const parent = parentOf(session);
  if (parent) throw new Refusal('conflict', `"${session}" is a sub-agent. Ask its parent "${parent}" to try again.`);

  const [queued] = await queuedMessages(db, session, [row]);
  const outcome = await outcomeOf(db, session, id);
  if (!outcome) {
    if (queued?.retried) return undefined;
    throw new Refusal('conflict', `Message "${id}" has not failed: it has no outcome yet.`);
  }
  if (outcome.status !== 'failed' || !queued) {
    throw new Refusal('conflict', `Message "${id}" was ${outcome.status}. Only one that failed can be run again.`);
  }

  const seenAt = queued.resumes ?? (outcome.returned === undefined ? row.delivered_seq : null);
  if (seenAt === null) return again(queued);
  // As it was delivered, since a hook may have replaced its text.
  const [delivered] = await readEvents(db, session, { seqs: [seenAt], types: ['message.delivered'] });
  const [cleared] = await readEvents(db, session, { after: seenAt, types: ['context.cleared'], limit: 1 });
  if (cleared) {
    const danger = 'so the model would not know which tools have run';
    throw new Refusal('conflict', `The context was cleared after message "${id}", ${danger}. Send a new message.`);
  }
  return { ...again(delivered?.data ?? queued), resumes: seenAt };
}

/** It was meant to cut into the turn of its day, and not into whichever runs now. */
function again({ replyTo: _to, mode, ...message }: Queued): Message {
  return { ...message, mode: mode === 'steer' || mode === 'interrupt' ? 'next' : mode, retried: true };
}
