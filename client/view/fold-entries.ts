import { ID } from '../../schema/constants.js';
import type { EventData, SessionEvent } from '../../schema/events.js';
import { noticeOf } from './notices.js';
import type { CallEntry, Entry } from './types.js';

export function foldEntries(entries: Entry[], event: SessionEvent): void {
  const { type, data, seq, at } = event;
  const place = { key: String(seq), seq, at };
  switch (type) {
    case 'message.delivered': {
      const { id, text, from, attachments, resumes } = data;
      if (resumes === undefined) entries.push({ kind: 'message', ...place, id, text, from, attachments });
      break;
    }
    case 'message.imported': {
      const said = { ...place, at: data.at ?? at, text: data.text };
      entries.push(
        data.role === 'user' ? { kind: 'message', ...said, id: data.id, imported: true } : { kind: 'reply', ...said },
      );
      break;
    }
    case 'model.replied': {
      const { text, reasoning, model, requestHash, usage, cost } = data;
      entries.push({ kind: 'reply', ...place, text, reasoning, request: { model, hash: requestHash, usage, cost } });
      for (const { id, name, input } of data.calls) {
        entries.push({ kind: 'call', ...place, key: id, id, name, input, status: 'pending', text: '' });
      }
      break;
    }
    case 'approval.requested':
    case 'approval.decided':
      if (data.session) break;
      reviseCall(entries, data.call, () => ({ status: type === 'approval.requested' ? 'held' : 'pending' }));
      break;
    case 'tool.started':
    case 'child.started':
      reviseCall(entries, data.call, () => ({ status: 'running' }));
      break;
    case 'tool.finished':
      reviseCall(entries, data.call, () => ({ status: data.status, text: data.text }));
      break;
    case 'turn.ended':
      for (const id of data.returned ?? []) revise(entries, 'message', id, () => ({ bounced: true }));
      if (data.status !== 'answered') break;
      revise(entries, 'reply', undefined, () => ({ answers: data.messages.findLast(isAddressable) }));
      break;
    case 'feedback.given':
      rate(entries, data);
      break;
  }
  const notice = noticeOf(event);
  if (notice) entries.push({ kind: 'notice', ...place, key: `${seq}.notice`, ...notice });
}

/** A sub-agent's reply has an id that no caller may use, so it can be neither withdrawn nor rated. */
export const isAddressable = (message: string): boolean => ID.test(message);

export function reviseCall(entries: Entry[], id: string, change: (call: CallEntry) => Partial<CallEntry>): void {
  revise(entries, 'call', id, change);
}

/** Messages that entered one turn share its answer, which is the first after any of them. */
function rate(entries: Entry[], { message, rating }: EventData<'feedback.given'>): void {
  const asked = entries.findLastIndex((entry) => entry.kind === 'message' && entry.id === message);
  const index = entries.findIndex((entry, at) => at > asked && entry.kind === 'reply' && entry.answers);
  const answer = entries[index];
  if (answer?.kind === 'reply') entries[index] = { ...answer, rating };
}

/** Replaces the last entry of a kind and id. Events speak of the open turn, so the search is short. */
function revise<Kind extends Entry['kind'], Found extends Extract<Entry, { kind: Kind }>>(
  entries: Entry[],
  kind: Kind,
  id: string | undefined,
  change: (entry: Found) => Partial<Found>,
): void {
  const index = entries.findLastIndex((entry) => entry.kind === kind && (!('id' in entry) || entry.id === id));
  const entry = entries[index] as Found | undefined;
  if (entry) entries[index] = { ...entry, ...change(entry) };
}
