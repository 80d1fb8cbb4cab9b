import { LIMITS } from '../../schema/constants.js';
import { Refusal } from '../../schema/refusal.js';
import { pause } from '../../timing/pause.js';
import type { SessionDetails } from '../operations/shapes.js';
import type { Session } from '../session.js';
import type { StreamItem } from '../transport.js';
import { percent, stateName } from './format.js';
import { EMPTY_VIEW, ERASED_VIEW, reduce } from './reduce.js';
import type { View } from './types.js';

const FRAME_MS = 30;
/** While a long log loads, every frame would draw a screen of rows that nobody reads. */
const LOADING_FRAME_MS = 300;
const RETRY_MS = 2000;
const PROBE_MS = 2000;

export interface Live {
  view: View;
  /** Absent until the session exists. */
  details?: SessionDetails;
  isOffline?: boolean;
  /** Why the session cannot be followed. */
  failure?: string;
}

/** Reports a session's view as it changes, at most once a frame and across lost connections, until `signal` fires. */
export function watch(
  session: Pick<Session, 'stream' | 'describe'>,
  signal: AbortSignal,
  onChange: (live: Live) => void,
): void {
  let live: Live = { view: EMPTY_VIEW };
  const batch: StreamItem[] = [];
  const isOver = (): boolean => signal.aborted || live.view.isErased === true;

  function update(change: Partial<Live>): void {
    if (live.view.isErased) return;
    live = change.view?.isErased ? { view: change.view } : { ...live, ...change };
    if (!signal.aborted) onChange(live);
  }

  function flush(): void {
    if (batch.length > 0) update({ view: reduce(live.view, batch.splice(0)), isOffline: false, failure: undefined });
  }

  async function follow(): Promise<void> {
    for (; !isOver(); await pause(RETRY_MS, signal)) {
      try {
        for await (const item of session.stream({ after: live.view.seq, signal })) {
          if (batch.push(item) === 1) setTimeout(flush, isLoading(live) ? LOADING_FRAME_MS : FRAME_MS);
        }
        flush();
      } catch (error) {
        flush();
        if (!(error instanceof Refusal)) update({ isOffline: true });
        else update(error.code === 'erased' ? { view: ERASED_VIEW } : { failure: error.message });
      }
    }
  }

  // A transport reconnects in silence, so only asking tells a quiet session from a lost connection.
  async function probe(): Promise<void> {
    for (; !isOver(); await pause(PROBE_MS, signal)) {
      const overdue = setTimeout(() => update({ isOffline: true }), PROBE_MS);
      try {
        update({ details: await session.describe(), isOffline: false, failure: undefined });
      } catch (error) {
        update({ isOffline: !(error instanceof Refusal) });
      }
      clearTimeout(overdue);
    }
  }

  void follow();
  void probe();
}

function isLoading({ view, details }: Live): boolean {
  return details !== undefined && details.seq - view.seq > LIMITS.eventsPerPage;
}

/** What a header says of a session. */
export function statusOf(live: Live): { text: string; isTrouble: boolean } {
  const { view, details, isOffline, failure } = live;
  if (view.isErased) return { text: 'erased', isTrouble: true };
  if (isOffline || failure) return { text: failure ?? 'reconnecting', isTrouble: true };
  const text = details && isLoading(live) ? `loading ${percent(view.seq / details.seq)}` : stateName(view.state);
  return { text, isTrouble: false };
}
