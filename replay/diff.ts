import { structuredPatch } from 'diff';

/** Past this many changed lines a diff is slow to find and of no use to read. */
const MAX_EDITS = 2000;

/** A unified diff with `label` at the head of each hunk. Empty if the texts are equal. */
export function diffOf(label: string, recorded: string, replayed: string): string {
  const patch = structuredPatch('', '', `${recorded}\n`, `${replayed}\n`, '', '', {
    context: 2,
    maxEditLength: MAX_EDITS,
  });
  if (!patch) return `@@ ${label} @@\n Over ${MAX_EDITS} lines differ.\n`;
  return patch.hunks.map(({ lines }) => `@@ ${label} @@\n${lines.join('\n')}\n`).join('');
}
