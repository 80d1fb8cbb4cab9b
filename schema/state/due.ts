import type { SessionEvent } from '../events.js';
import { type SessionState, wakingOf } from '../state.js';

/**
 * Whether a log ends in a write that may have come from outside its workflow, such as a client's or an ancestor's, and
 * that leaves the workflow something to do. If the log stays that way, the writer's signal may have been lost.
 */
export function awaitsWake(state: SessionState, { type, data }: SessionEvent): boolean {
  const { turn } = state;
  const isDue = turn ? turn.round.length === 0 || turn.round.some(({ hold }) => !hold) : wakingOf(state) > 0;
  switch (type) {
    case 'message.queued':
      return data.mode !== 'background' || isDue;
    case 'compaction.requested':
      return data.reason === 'asked' || data.reason === 'fork';
    case 'tool.finished':
      return isDue && (data.status === 'refused' || data.status === 'skipped');
    case 'approval.decided':
    case 'interrupt.requested':
    case 'message.settled':
    case 'message.repeated':
    case 'turn.ended':
    case 'context.cleared':
    case 'context.pinned':
    case 'context.unpinned':
    case 'goal.changed':
    case 'guide.switched':
    case 'session.configured':
      return isDue;
    default:
      return !turn && isDue;
  }
}
