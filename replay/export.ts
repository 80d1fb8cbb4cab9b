import { historyToJSON } from '@temporalio/common/proto-utils';
import type { SessionEvent } from '../schema/events.js';
import { erasedSession, noSuchSession } from '../schema/refusal.js';
import type { ArchiveRecord } from '../store/archive.js';
import { readBlob } from '../store/blobs.js';
import { logHeads } from '../store/read-only.js';
import { attachmentsOf } from './audit.js';
import type { ServerSource } from './server-source.js';

/** What the events that have been exported so far point at. */
interface References {
  /** The last seq that is inherited, by session. */
  ancestors: Map<string, number>;
  blobs: Set<string>;
  owner: string;
}

/** A session and its descendants, with all that replaying them needs. They may be at work meanwhile. */
export async function* exportRecords(
  source: ServerSource,
  root: string,
  { histories = true } = {},
): AsyncGenerator<ArchiveRecord> {
  const heads = await logHeads(source.db, root);
  if (heads.length === 0) throw noSuchSession(root);
  const references: References = { ancestors: new Map(), blobs: new Set(), owner: '' };

  async function* eventRecords(session: string, through: number): AsyncGenerator<ArchiveRecord> {
    for await (const event of source.events(session)) {
      if (event.type === 'session.erased') throw erasedSession(session);
      if (event.seq > through) return;
      note(event, references);
      yield { record: 'event', session, ...event } as ArchiveRecord;
    }
  }

  for (const { session, seq, tally } of heads) {
    yield { record: 'session', session, tally: tally ?? undefined };
    yield* eventRecords(session, seq);
    for await (const { id, history } of histories ? source.runs(session) : []) {
      yield { record: 'run', session, run: id, history: JSON.parse(historyToJSON(history)) };
    }
  }
  for (const [ancestor, seq] of references.ancestors) {
    if (!heads.some(({ session }) => session === ancestor)) yield* eventRecords(ancestor, seq);
  }
  for (const id of references.blobs) {
    const blob = await readBlob(source.db, references.owner, id);
    if (blob) yield { record: 'blob', id, ...blob, data: Buffer.from(blob.data).toString('base64') };
  }
}

function note(event: SessionEvent, references: References): void {
  const { ancestors, blobs } = references;
  for (const { id } of attachmentsOf(event)) blobs.add(id);
  if (event.type === 'tool.finished' && event.data.blob) blobs.add(event.data.blob);
  if (event.type !== 'session.created') return;
  references.owner = event.data.owner;
  for (const { session, offset, through } of event.data.inherits?.stretches ?? []) {
    ancestors.set(session, Math.max(through - offset, ancestors.get(session) ?? 0));
  }
}
