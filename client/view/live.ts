import { messageOf } from '../../schema/text.js';
import type { Session } from '../session.js';
import type { SessionDetails, StreamItem } from '../transport.js';
import { EMPTY_VIEW, reduce } from './reduce.js';
import type { View } from './types.js';

const FRAME_MS = 30;
const PROBE_MS = 3000;
const RETRY_MS = 1000;

export interface Live {
  view: View;
  /** Absent until the session exists. */
  details?: SessionDetails;
  /** Why the view may be out of date. */
  trouble?: string;
}

/** Reports a session's view as it changes, at most once a frame and across lost connections, until `signal` fires. */
export function watch(
  session: Pick<Session, 'stream' | 'describe'>,
  signal: AbortSignal,
  onChange: (live: Live) => void,
): void {
  let live: Live = { view: EMPTY_VIEW };
  let refusal: string | undefined;
  const batch: StreamItem[] = [];

  function update(change: Partial<Live>): void {
    live = { ...live, ...change };
    if (!signal.aborted) onChange(live);
  }

  function flush(): void {
    if (batch.length > 0) update({ view: reduce(live.view, batch.splice(0)), trouble: undefined });
  }

  async function follow(): Promise<void> {
    for (; !signal.aborted; await pause(RETRY_MS, signal)) {
      try {
        for await (const item of session.stream({ after: live.view.seq, signal })) {
          refusal = undefined;
          if (batch.push(item) === 1) setTimeout(flush, FRAME_MS);
        }
      } catch (error) {
        refusal = troubleOf(error);
        update({ trouble: refusal });
      }
      flush();
    }
  }

  // A transport reconnects its stream in silence, so only asking tells a quiet session from a lost connection.
  async function probe(): Promise<void> {
    for (; !signal.aborted; await pause(PROBE_MS, signal)) {
      const answered = new AbortController();
      void pause(PROBE_MS, answered.signal).then(() => answered.signal.aborted || update({ trouble: RECONNECTING }));
      signal.addEventListener('abort', () => answered.abort(), { signal: answered.signal });
      try {
        update({ details: await session.describe(), trouble: undefined });
      } catch (error) {
        update({ trouble: isNotFound(error) ? refusal : troubleOf(error) });
      }
      answered.abort();
    }
  }

  void follow();
  void probe();
}

const RECONNECTING = 'Reconnecting…';

const isNotFound = (error: unknown): boolean => (error as { code?: unknown } | undefined)?.code === 'not_found';

function troubleOf(error: unknown): string {
  return isNotFound(error) ? messageOf(error) : `${RECONNECTING} ${messageOf(error)}`;
}

/** What a header says of a session. */
export function statusOf({ view, details, trouble }: Live): string {
  if (trouble) return trouble;
  if (details && details.seq > view.seq + 100) return `loading ${Math.floor((100 * view.seq) / details.seq)}%`;
  return view.state.replace('_', ' ');
}

function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', end);
  });
}
