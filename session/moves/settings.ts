import type { EventData } from '../../schema/events.js';
import { canonicalJson, cleanJson, type JsonObject } from '../../schema/json.js';
import type { Journal } from '../../store/journal.js';
import { relatives } from '../../store/lineage.js';

export async function configure(
  journal: Journal,
  changes: EventData<'session.configured'>,
  key?: string,
): Promise<void> {
  journal.append('session.configured', changes, key);
  if (changes.metadata) await passOnMetadata(journal, changes.metadata);
}

/** Replaces a session's metadata where it differs, and the copies that its sub-agents were started with. */
export async function renewMetadata(journal: Journal, metadata: JsonObject): Promise<void> {
  if (canonicalJson(journal.state.metadata) === canonicalJson(cleanJson(metadata))) return;
  await configure(journal, { metadata });
}

async function passOnMetadata(journal: Journal, metadata: JsonObject): Promise<void> {
  for (const { id } of await relatives(await journal.transaction(), journal.session, 'children')) {
    await renewMetadata(await journal.open(id), metadata);
  }
}
