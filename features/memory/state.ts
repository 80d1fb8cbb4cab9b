import type { SessionEvent } from '../../schema/events.js';
import { statePart } from '../state.js';

/** How far a session's log has been turned into cards. All but the counts are seqs. */
interface Distillation {
  through: number;
  /** The end of the last turn or import. */
  said: number;
  /** What was said up to here is out of the owner's memory. */
  forgotten: number;
  /** Turns since the last attempt. */
  turns: number;
  /** Attempts that have failed since the last turn. */
  failures: number;
}

const undistilled = (): Distillation => ({ through: 0, said: 0, forgotten: 0, turns: 0, failures: 0 });

export const memoryState = statePart('memory', undistilled, foldDistillation);

function foldDistillation(memory: Distillation, { type, data, seq }: SessionEvent): void {
  switch (type) {
    case 'turn.ended':
      Object.assign(memory, { said: seq, turns: memory.turns + 1, failures: 0 });
      break;
    case 'message.imported':
      memory.said = seq;
      break;
    case 'session.closed':
      memory.failures = 0;
      break;
    case 'memory.distilled':
      Object.assign(memory, { through: data.throughSeq, turns: 0, failures: 0 });
      break;
    case 'memory.failed':
      Object.assign(memory, { turns: 0, failures: memory.failures + 1 });
      break;
    case 'context.cleared':
      if (data.memory) Object.assign(memory, { through: seq, forgotten: seq, turns: 0 });
      break;
  }
}
