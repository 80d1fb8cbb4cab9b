import { LRUCache } from 'lru-cache';
import { HISTORY_TYPES, type History } from '../context/history.js';
import type { SessionEvent, Stretch } from '../schema/events.js';
import { offsetOf, type SessionState } from '../schema/state.js';
import type { Database } from './database.js';
import { readEvents } from './events.js';

/** All of a session's history: what it inherits, then its own log. */
export function stretchesOf(session: string, state: SessionState): Stretch[] {
  const offset = offsetOf(state);
  return [...state.inherits, { session, offset, through: offset + state.seq }];
}

/** The events after a position, or at the given ones, that requests are built from. */
export async function readHistory(
  db: Database,
  stretches: Stretch[],
  range: { after: number } | { at: number[] },
): Promise<History> {
  const history: SessionEvent[][] = [];
  for (const { session, offset, through } of stretches) {
    if ('after' in range && range.after >= through) continue;
    const query =
      'after' in range
        ? { after: range.after - offset, through: through - offset }
        : { seqs: range.at.filter((at) => at > offset && at <= through).map((at) => at - offset) };
    history.push(placed(await readEvents(db, session, { ...query, types: HISTORY_TYPES }), offset));
  }
  return history.flat();
}

function placed(events: SessionEvent[], offset: number): SessionEvent[] {
  return offset === 0 ? events : events.map((event) => ({ ...event, seq: event.seq + offset }));
}

interface Window {
  after: number;
  through: number;
  events: History;
  bytes: number;
}

const sizeOf = (events: History): number => events.reduce((sum, event) => sum + JSON.stringify(event).length, 0);

/** The part of each active session's history that is in view. Events never change, so it cannot go stale. */
export class Windows {
  private readonly cache = new LRUCache<string, Window>({
    maxSize: 48 * 1024 * 1024,
    sizeCalculation: ({ bytes }) => bytes + 200,
    ttl: 10 * 60_000,
  });

  constructor(private readonly db: Database) {}

  /** The events after the horizon, and those before it that the context still points at. */
  async read(session: string, state: SessionState): Promise<History> {
    const stretches = stretchesOf(session, state);
    const { through: after, summaries, epoch, pins, setup } = state.context;
    const through = offsetOf(state) + state.seq;
    const pointers = [...summaries, ...(epoch?.summaries ?? []), ...pins, ...(setup ? [setup] : [])];
    const wanted = new Set([
      ...pointers.map(({ position }) => position),
      ...(epoch?.pins ?? []),
      state.turn?.start ?? 0,
    ]);

    const cached = this.cache.get(session);
    const known = cached && cached.after <= after && cached.through <= through ? cached : undefined;
    const kept = known?.events.filter(({ seq }) => seq > after || wanted.has(seq)) ?? [];
    const missing = [...wanted].filter((at) => at > 0 && at <= after && !kept.some(({ seq }) => seq === at));
    const added = [
      ...(await readHistory(this.db, stretches, { at: missing })),
      ...(await readHistory(this.db, stretches, { after: Math.max(after, known?.through ?? 0) })),
    ];
    const events = [...kept, ...added].sort((a, b) => a.seq - b.seq);
    const bytes = (known?.after === after ? known.bytes : sizeOf(kept)) + sizeOf(added);
    this.cache.set(session, { after, through, events, bytes });
    return events;
  }

  /** Events of the session's own, by seq, from memory if they are all there. */
  async events(session: string, state: SessionState, seqs: number[]): Promise<History> {
    const offset = offsetOf(state);
    const known = this.cache.get(session)?.events.filter(({ seq }) => seqs.includes(seq - offset));
    return known?.length === seqs.length ? placed(known, -offset) : readEvents(this.db, session, { seqs });
  }

  /** Takes in what this process has just committed, which saves reading it back. */
  extend(session: string, state: SessionState, committed: SessionEvent[]): void {
    const known = this.cache.get(session);
    const offset = offsetOf(state);
    if (known?.through !== offset + state.seq - committed.length) return;
    const added = placed(committed, offset).filter(({ type }) => HISTORY_TYPES.includes(type));
    this.cache.set(session, {
      after: known.after,
      through: offset + state.seq,
      events: [...known.events, ...added],
      bytes: known.bytes + sizeOf(added),
    });
  }
}
