import { messageOf } from '../schema/text.js';

/** One way in which a session disagrees with its record. It is placed by `seq`, or by `run` and `event`. */
export interface Finding {
  /** `error` means that the session or file could not be replayed at all. */
  check: 'log' | 'request' | 'app' | 'workflow' | 'what-if' | 'error';
  seq?: number;
  run?: string;
  event?: number;
  message: string;
  /** Unified, from what was recorded to what replay gives. */
  diff?: string;
}

/** A finding after which the rest of a log cannot be trusted. */
export class Divergence extends Error {
  override readonly name = 'Divergence';

  constructor(readonly finding: Finding) {
    super(`At seq ${finding.seq}: ${finding.message}`);
  }
}

export function findingOf(error: unknown): Finding {
  return error instanceof Divergence ? error.finding : { check: 'error', message: messageOf(error) };
}
