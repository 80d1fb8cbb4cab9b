import { LRUCache } from 'lru-cache';
import { HISTORY_TYPES, type History, place } from '../context/history.js';
import type { Draft, Position, Seq, SessionEvent, Stretch } from '../schema/events.js';
import { offsetOf, positionOf, type SessionState, seqOf } from '../schema/state.js';
import type { Database } from './database.js';
import { readEvents } from './events.js';

/** All of a session's history: what it inherits, then its own log. */
export function stretchesOf(session: string, state: SessionState): Stretch[] {
  return [...state.inherits, { session, offset: offsetOf(state), through: positionOf(state, state.seq) }];
}

/** The events after a position, or at the given ones, that requests are built from. */
export async function readHistory(
  db: Database,
  stretches: Stretch[],
  range: { after: Position } | { at: Position[] },
): Promise<History> {
  const history: History[] = [];
  for (const { session, offset, through } of stretches) {
    if ('after' in range && range.after >= through) continue;
    const query =
      'after' in range
        ? { after: range.after - offset, through: through - offset }
        : { seqs: range.at.filter((at) => at > offset && at <= through).map((at) => at - offset) };
    const events = await readEvents(db, session, { ...query, types: HISTORY_TYPES });
    history.push(events.map((event) => place(event, offset)));
  }
  return history.flat();
}

interface Window {
  after: Position;
  through: Position;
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
    const through = positionOf(state, state.seq);
    const pointers = [...summaries, ...(epoch?.summaries ?? []), ...pins, ...(setup ? [setup] : [])];
    const wanted = new Set([
      ...pointers.map(({ position }) => position),
      ...(epoch?.pins ?? []),
      state.turn?.start ?? 0,
    ]);

    const cached = this.cache.get(session);
    const known = cached && cached.after <= after && cached.through <= through ? cached : undefined;
    const kept = known?.events.filter(({ position }) => position > after || wanted.has(position)) ?? [];
    const missing = [...wanted].filter((at) => at > 0 && at <= after && !kept.some(({ position }) => position === at));
    const added = [
      ...(await readHistory(this.db, stretches, { at: missing })),
      ...(await readHistory(this.db, stretches, { after: Math.max(after, known?.through ?? 0) })),
    ];
    const events = [...kept, ...added].sort((a, b) => a.position - b.position);
    const bytes = (known?.after === after ? known.bytes : sizeOf(kept)) + sizeOf(added);
    this.cache.set(session, { after, through, events, bytes });
    return events;
  }

  /** Events of the session's own, by seq, from memory if they are all there. */
  async events(session: string, state: SessionState, seqs: Seq[]): Promise<readonly Draft[]> {
    const known = this.cache.get(session)?.events.filter(({ position }) => seqs.includes(seqOf(state, position)));
    return known?.length === seqs.length ? known : readEvents(this.db, session, { seqs });
  }

  /** Takes in what this process has just committed, which saves reading it back. */
  extend(session: string, state: SessionState, committed: readonly SessionEvent[]): void {
    const known = this.cache.get(session);
    if (known?.through !== positionOf(state, state.seq - committed.length)) return;
    const added = committed
      .filter(({ type }) => HISTORY_TYPES.includes(type))
      .map((event) => place(event, offsetOf(state)));
    this.cache.set(session, {
      after: known.after,
      through: positionOf(state, state.seq),
      events: [...known.events, ...added],
      bytes: known.bytes + sizeOf(added),
    });
  }
}
