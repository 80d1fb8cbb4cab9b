import { itemsAfter } from '../context/history.js';
import type { Transcript } from '../schema/signals.js';
import type { SessionState } from '../schema/state.js';
import { isBlank } from '../schema/text.js';
import type { Database } from './database.js';
import { readHistory, stretchesOf } from './history.js';

/** What was said in a session and in those it was forked from, in the form that an import takes. */
export async function readTranscript(db: Database, session: string, state: SessionState): Promise<Transcript> {
  const history = await readHistory(db, stretchesOf(session, state), { after: 0 });
  const times = new Map(
    history.map(({ position, type, at, data }) => [position, (type === 'message.imported' && data.at) || at]),
  );
  const ids = new Set<string>();
  const messages = itemsAfter(history, 0).flatMap(({ position, entry, message }) => {
    if ((entry.role !== 'user' && entry.role !== 'assistant') || isBlank(entry.text)) return [];
    // A fork may use an id again, and an import would drop the second.
    const id = message === undefined || ids.has(message) ? `${entry.role}@${position}` : message;
    ids.add(id);
    return { id, role: entry.role, text: entry.text, at: times.get(position) };
  });
  return { messages };
}
