import { FEATURES } from '../features/index.js';
import { type EventType, type SessionEvent, typesWith } from '../schema/events.js';
import { type SessionState, wakingOf } from '../schema/state.js';

const OUTSIDE = new Set<EventType>([...typesWith('outside'), ...FEATURES.flatMap(({ outside = [] }) => outside)]);

/**
 * Whether a log ends in a write that may have come from outside its workflow, such as a client's or an ancestor's, and
 * that leaves the workflow something to do. If the log stays that way, the writer's signal may have been lost.
 */
export function awaitsWake(state: SessionState, events: SessionEvent[]): boolean {
  const last = events.at(-1);
  if (!last) return false;
  const { type, data } = last;
  const { turn } = state;
  const isDue = turn ? turn.round.length === 0 || turn.round.some(({ hold }) => !hold) : wakingOf(state) > 0;
  if (type === 'message.queued') return data.mode !== 'background' || isDue;
  if (type === 'compaction.requested') return data.reason === 'asked' || data.reason === 'fork';
  if (type === 'tool.finished') return isDue && (data.status === 'refused' || data.status === 'skipped');
  return isDue && (!turn || OUTSIDE.has(type));
}
