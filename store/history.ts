import { HISTORY_TYPES, type History, place } from '../context/history.js';
import type { Position, Stretch } from '../schema/events.js';
import { offsetOf, positionOf, type SessionState } from '../schema/state.js';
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
