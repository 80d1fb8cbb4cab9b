import { structuredPatch } from 'diff';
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

/** Past this many changed lines a diff is slow to find and of no use to read. */
const MAX_EDITS = 2000;

/** A unified diff with `label` at the head of each hunk. Empty if the texts are equal. */
export function diffOf(label: string, recorded: string, replayed: string): string {
  const options = { context: 2, maxEditLength: MAX_EDITS };
  const patch = structuredPatch('', '', `${recorded}\n`, `${replayed}\n`, '', '', options);
  if (!patch) return `@@ ${label} @@\n Over ${MAX_EDITS} lines differ.\n`;
  return patch.hunks.map(({ lines }) => `@@ ${label} @@\n${lines.join('\n')}\n`).join('');
}
