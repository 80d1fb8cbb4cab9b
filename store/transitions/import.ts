import { randomUUID } from 'node:crypto';
import { Refusal } from '../../schema/refusal.js';
import type { Transcript } from '../../schema/signals.js';
import type { Journal } from '../journal.js';
import { findMessages } from '../messages.js';

/** Appends an existing conversation, less the ids that the session knows. Returns how many messages were new. */
export async function importTranscript(journal: Journal, { messages }: Transcript): Promise<number> {
  const { db, session, state } = journal;
  if (state.turn) throw new Refusal('conflict', `Session "${session}" is in a turn. Import when it is idle.`);
  const known = new Set(
    (
      await findMessages(
        db,
        session,
        messages.flatMap(({ id }) => id ?? []),
      )
    ).keys(),
  );
  const before = state.seq;
  for (const { id = randomUUID(), role, text, at } of messages) {
    if (!known.has(id)) journal.append('message.imported', { id, role, text, at: at && new Date(at).toISOString() });
    known.add(id);
  }
  return state.seq - before;
}
