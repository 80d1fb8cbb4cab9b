import { type CallEntry, type Entry, VIEW_MODES, type View, type ViewMode } from './types.js';

/** Calls that follow each other, as the basic mode shows them. */
interface Tally {
  kind: 'tally';
  key: string;
  seq: number;
  text: string;
  isOpen: boolean;
}

export type Row = Entry | Tally;

/** What a mode shows, newest first and on demand, so that drawing a screen costs the same at any length of log. */
export function* rowsOf({ entries }: View, mode: ViewMode): Generator<Row> {
  let calls: CallEntry[] = [];
  for (let index = entries.length - 1; index >= 0; index--) {
    const entry = entries[index];
    if (!entry || !isShown(entry, mode)) continue;
    if (entry.kind === 'call' && mode === 'basic') {
      calls.push(entry);
      continue;
    }
    yield* tallyOf(calls.reverse());
    calls = [];
    yield entry;
  }
  yield* tallyOf(calls.reverse());
}

function isShown(entry: Entry, mode: ViewMode): boolean {
  if (entry.kind === 'notice') return VIEW_MODES.indexOf(mode) >= VIEW_MODES.indexOf(entry.mode);
  if (entry.kind !== 'reply' || mode === 'debug') return true;
  return /\S/.test(entry.text) || (mode === 'verbose' && Boolean(entry.reasoning));
}

function tallyOf(calls: CallEntry[]): Tally[] {
  const last = calls.at(-1);
  if (!last) return [];
  const counts = new Map<string, number>();
  for (const { name } of calls) counts.set(name, (counts.get(name) ?? 0) + 1);
  const names = [...counts].map(([name, count]) => (count > 1 ? `${name} ×${count}` : name)).join(', ');
  const failed = calls.filter(hasFailed).length;
  const done = calls.filter((call) => !isOpen(call)).length;
  const progress = calls.findLast((call) => isOpen(call) && call.text)?.text;
  const parts = [`Tools ${done}/${calls.length}`, names, failed > 0 && `${failed} failed`, progress];
  const text = parts.filter(Boolean).join(' · ');
  return [{ kind: 'tally', key: `${calls[0]?.key}.tally`, seq: last.seq, text, isOpen: done < calls.length }];
}

export function isOpen({ status }: Pick<CallEntry, 'status'>): boolean {
  return status === 'pending' || status === 'held' || status === 'running';
}

export function hasFailed({ status }: Pick<CallEntry, 'status'>): boolean {
  return status === 'error' || status === 'timeout' || status === 'unknown';
}

/** Whether the model no longer sees this row word for word. */
export function isEvicted({ evictedThrough, pins }: View, row: Row): boolean {
  if (row.kind === 'notice') return false;
  return row.seq <= evictedThrough && !(row.kind === 'message' && pins.some(({ id }) => id === row.id));
}
