import { EMPTY_FEATURE_VIEW } from '../../features/client.js';
import type { SessionEvent, Transient } from '../../schema/events.js';
import type { StreamItem } from '../transport.js';
import { foldEntries, reviseCall } from './fold-entries.js';
import { foldStatus } from './fold-status.js';
import type { PartialReply, View } from './types.js';

export const EMPTY_VIEW: View = {
  ...EMPTY_FEATURE_VIEW,
  seq: 0,
  early: new Map(),
  state: 'idle',
  entries: [],
  superseded: 0,
  waiting: [],
  approvals: [],
  subAgents: [],
  evictedThrough: 0,
  pins: [],
  usage: { input: 0, output: 0, cacheRead: 0, cacheWrite: 0, reasoning: 0 },
  cost: 0,
  samples: [],
  tools: [],
};

export const ERASED_VIEW: View = {
  ...EMPTY_VIEW,
  isErased: true,
  entries: [
    { kind: 'notice', key: 'erased', seq: 0, at: '', mode: 'basic', text: 'This session was erased.', isError: true },
  ],
};

/**
 * The view after `items`, whose events may come in any order and any number of times.
 * The two lists that grow with the log are copied once per call, so pass items in batches.
 */
export function reduce(before: View, items: Iterable<StreamItem>): View {
  if (before.isErased) return before;
  const early = new Map(before.early);
  const view = { ...before, early, entries: [...before.entries], samples: [...before.samples] };
  for (const item of items) {
    // The events before a tombstone are gone, so it cannot wait for its turn.
    if (item.type === 'session.erased') return ERASED_VIEW;
    if (!('seq' in item)) foldTransient(view, item);
    else if (item.seq > view.seq) early.set(item.seq, item);

    for (let next = early.get(view.seq + 1); next; next = early.get(view.seq + 1)) {
      early.delete(next.seq);
      foldEvent(view, next);
    }
  }
  return view;
}

function foldEvent(view: View, event: SessionEvent): void {
  view.seq = event.seq;
  foldEntries(view.entries, event);
  foldStatus(view, event);
  if (event.type === 'model.replied' || event.type === 'model.failed' || event.type === 'turn.ended') {
    view.superseded = event.seq;
    if (view.draft && view.draft.after < event.seq) view.draft = undefined;
  }
}

function foldTransient(view: View, { type, data }: Transient): void {
  switch (type) {
    case 'delta':
    case 'reset': {
      const draft = draftFor(view, data);
      if (!draft) break;
      if (type === 'delta') view.draft = { ...draft, [data.kind]: draft[data.kind] + data.text };
      else view.draft = { ...draft, text: '', reasoning: '' };
      break;
    }
    case 'progress':
      reviseCall(view.entries, data.call, ({ status }) => (status === 'running' ? { text: data.text } : {}));
      break;
  }
}

/** The draft that an attempt writes to, or nothing if a later attempt or an event has overtaken it. */
function draftFor(
  { draft, superseded }: View,
  { after, attempt }: Pick<PartialReply, 'after' | 'attempt'>,
): PartialReply | undefined {
  const lead = draft ? after - draft.after || attempt - draft.attempt : 1;
  if (after < superseded || lead < 0) return undefined;
  return lead === 0 ? draft : { after, attempt, text: '', reasoning: '' };
}
