import type { SessionState } from '../schema/state.js';
import { readBlob } from './blobs.js';
import type { Database } from './database.js';
import { readEvents, resultKey } from './events.js';
import { stretchesOf } from './history.js';
import { findMessage } from './messages.js';

/** The whole text of a call's result or of a message, from anywhere in a session's history. */
export async function wholeText(
  db: Database,
  session: string,
  state: SessionState,
  id: string,
): Promise<string | undefined> {
  for (const { session: source, offset, through } of stretchesOf(session, state).reverse()) {
    const delivered = (await findMessage(db, source, id))?.delivered_seq;
    const [event] = await readEvents(db, source, {
      ...(delivered ? { seqs: [delivered] } : { keys: [resultKey(id)] }),
      types: ['tool.finished', 'message.delivered', 'message.imported'],
      through: through - offset,
    });
    if (!event) continue;
    const blob =
      event.type === 'tool.finished' && event.data.blob && (await readBlob(db, state.owner, event.data.blob));
    return blob ? Buffer.from(blob.data).toString() : event.data.text;
  }
  return undefined;
}
