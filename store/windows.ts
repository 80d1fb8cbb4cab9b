import { LRUCache } from 'lru-cache';
import { HISTORY_TYPES, type History, place } from '../context/history.js';
import type { Draft, Position, Seq } from '../schema/events.js';
import { isSameTip, offsetOf, positionOf, type SessionState, seqOf, type Tip, tipOf } from '../schema/state.js';
import type { Database } from './database.js';
import { isInLog, readEvents } from './events.js';
import { readHistory, stretchesOf } from './history.js';
import type { Journal } from './journal.js';

interface Window {
  after: Position;
  through: Position;
  tip: Tip;
  events: History;
  bytes: number;
}

const sizeOf = (events: History): number => events.reduce((sum, event) => sum + JSON.stringify(event).length, 0);

/** The part of each active session's history that is in view. It is checked against the log's tip, which a failover can take back. */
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
    const hasMoved = known && !isSameTip(known.tip, tipOf(state));
    const [isIntact, older, newer] = await Promise.all([
      hasMoved ? isInLog(this.db, session, known.tip) : true,
      readHistory(this.db, stretches, { at: missing }),
      readHistory(this.db, stretches, { after: Math.max(after, known?.through ?? 0) }),
    ]);
    if (!isIntact) {
      this.cache.delete(session);
      return this.read(session, state);
    }
    const added = [...older, ...newer];
    const events = [...kept, ...added].sort((a, b) => a.position - b.position);
    const bytes = (known?.after === after ? known.bytes : sizeOf(kept)) + sizeOf(added);
    this.cache.set(session, { after, through, tip: tipOf(state), events, bytes });
    return events;
  }

  /** Events of the session's own, by seq, from memory if they are all there. */
  async events(session: string, state: SessionState, seqs: Seq[]): Promise<readonly Draft[]> {
    const cached = this.cache.get(session);
    const current = cached && isSameTip(cached.tip, tipOf(state)) ? cached.events : [];
    const known = current.filter(({ position }) => seqs.includes(seqOf(state, position)));
    return known.length === seqs.length ? known : readEvents(this.db, session, { seqs });
  }

  /** Takes in what this process has just committed, which saves reading it back. */
  extend({ session, state, base, appended }: Journal): void {
    const known = this.cache.get(session);
    if (!known || !isSameTip(known.tip, base)) return;
    const added = appended
      .filter(({ type }) => HISTORY_TYPES.includes(type))
      .map((event) => place(event, offsetOf(state)));
    this.cache.set(session, {
      after: known.after,
      through: positionOf(state, state.seq),
      tip: tipOf(state),
      events: [...known.events, ...added],
      bytes: known.bytes + sizeOf(added),
    });
  }
}
