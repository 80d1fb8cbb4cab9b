import type { EventData } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import { positionOf } from '../../schema/state.js';
import type { Journal } from '../../store/journal.js';
import { outcomeOf, requireMessage } from '../../store/messages.js';
import { pinHolder } from './mailbox.js';

// What a caller can say about a message that it has sent.

export async function pin(
  journal: Journal,
  { id, pinned = true }: { id: string; pinned?: boolean },
  key?: string,
): Promise<void> {
  const row = await journal.read(requireMessage, id);
  const holder = pinHolder(id);
  if (!pinned) return void journal.append('context.unpinned', { holder }, key);
  if (row.delivered_seq === null)
    throw new Refusal('conflict', `The model has not seen message "${id}". Send it with pin: true.`);
  if (journal.state.context.pins.some((known) => known.holder === holder)) return;
  journal.append('context.pinned', { id, position: positionOf(journal.state, row.delivered_seq), holder }, key);
}

export async function giveFeedback(
  journal: Journal,
  feedback: EventData<'feedback.given'>,
  key?: string,
): Promise<void> {
  await journal.read(requireMessage, feedback.message);
  const outcome = await journal.read(outcomeOf, feedback.message);
  if (outcome?.status !== 'answered') {
    const fate = outcome ? `it ended as ${outcome.status}` : 'wait for its outcome';
    throw new Refusal('conflict', `Message "${feedback.message}" has no answer to rate: ${fate}.`);
  }
  journal.append('feedback.given', feedback, key);
}
