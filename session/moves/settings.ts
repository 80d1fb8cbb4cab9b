import type { EventData } from '../../schema/events.js';
import { canonicalJson, cleanJson, type JsonObject } from '../../schema/json.js';
import { Refusal } from '../../schema/refusal.js';
import type { Journal } from '../../store/journal.js';
import { metadataOfRoot, relatives } from '../../store/lineage.js';
import { lockBusyDescendants } from './interrupt.js';

type Changes = Omit<EventData<'session.configured'>, 'metadataVersion'>;

export async function configure(journal: Journal, changes: Changes, key?: string): Promise<void> {
  const { session, state } = journal;
  if (changes.agent !== undefined && state.child)
    throw new Refusal('conflict', `"${session}" is a sub-agent, whose agent its parent chose. Move its root instead.`);
  const { metadata } = changes;
  if (metadata && state.child) return configureChild(journal, { ...changes, metadata }, key);
  if (!metadata || state.family.children === 0) return void journal.append('session.configured', changes, key);

  // Sub-agents that are at rest, however many, are left to `catchUpWithRoot`.
  const metadataVersion = state.seq + 1;
  journal.append('session.configured', { ...changes, metadataVersion }, key);
  for (const descendant of await lockBusyDescendants(journal))
    descendant.append('session.configured', { metadata, metadataVersion });
}

/** What is set on a sub-agent itself holds, there and below, until its root's metadata changes again. */
async function configureChild(
  journal: Journal,
  changes: Changes & { metadata: JsonObject },
  key?: string,
): Promise<void> {
  await catchUpWithRoot(journal);
  journal.append('session.configured', changes, key);
  for (const { id } of await relatives(await journal.transaction(), journal.session, 'children'))
    await renewMetadata(await journal.open(id), changes.metadata);
}

/** Replaces a session's metadata where it differs, and that of its sub-agents. */
export async function renewMetadata(journal: Journal, metadata: JsonObject): Promise<void> {
  await catchUpWithRoot(journal);
  if (canonicalJson(journal.state.metadata) === canonicalJson(cleanJson(metadata))) return;
  await configure(journal, { metadata });
}

/** Gives a sub-agent the metadata that its root got while it was at rest. The root is read, and not locked. */
export async function catchUpWithRoot(journal: Journal): Promise<void> {
  const { child, metadataVersion = 0 } = journal.state;
  const newer = child && (await journal.read(metadataOfRoot, metadataVersion));
  if (newer) journal.append('session.configured', newer);
}
