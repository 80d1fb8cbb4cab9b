import { randomUUID } from 'node:crypto';
import { Refusal } from '../../schema/refusal.js';
import type { Transcript } from '../../schema/signals.js';
import type { Journal } from '../../store/journal.js';
import { findMessages } from '../../store/messages.js';

/** Appends an existing conversation, less the ids that the session knows. Returns how many messages were new. */
export async function importTranscript(journal: Journal, { messages }: Transcript): Promise<number> {
  const { session, state } = journal;
  if (state.turn) throw new Refusal('conflict', `Session "${session}" is in a turn. Import when it is idle.`);
  const ids = messages.flatMap(({ id }) => id ?? []);
  const known = new Set((await journal.read(findMessages, ids)).keys());
  const before = state.seq;
  for (const { id = randomUUID(), role, text, at } of messages) {
    if (!known.has(id)) journal.append('message.imported', { id, role, text, at: at && new Date(at).toISOString() });
    known.add(id);
  }
  return state.seq - before;
}
