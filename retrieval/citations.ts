import { createHash } from 'node:crypto';
import { orUndefined } from '../schema/fallible.js';
import { type Citation, type DocumentHit, shownPassage } from '../schema/knowledge.js';

const MAX_CITATIONS = 100;
/** Models also group them, as in `[doc:1, doc:2]`. Outside brackets, only the exact form counts. */
const CITING = /[[【][^[\]【】\n]{1,500}[\]】]|\bdoc:[0-9a-f]{8}\b/gi;
const REF = /\bdoc:\s?([\w-]{1,64})/gi;

/** One line of JSON for each hit, so that no document can pass off part of its text as another passage. */
export function showPassages(hits: DocumentHit[]): string {
  const lines = hits.map(({ metadata: _private, score: _score, ...passage }) => {
    const digest = createHash('sha256').update(JSON.stringify(passage)).digest('hex');
    return JSON.stringify({ ref: `doc:${digest.slice(0, 8)}`, ...passage });
  });
  return lines.join('\n') || 'No passage matches.';
}

/** Resolves an answer's references against what the model was shown, so they hold even if a document has changed since. */
export function citationsIn(answer: string, shown: string[]): Citation[] {
  const refs = [...answer.matchAll(CITING)].flatMap(([citing]) =>
    [...citing.matchAll(REF)].map(([, id = '']) => `doc:${id.toLowerCase()}`),
  );
  const lines = refs.length > 0 ? shown.flatMap((text) => text.split('\n')) : [];
  return [...new Set(refs)].slice(0, MAX_CITATIONS).map((ref) => {
    const line = lines.findLast((line) => line.startsWith(`{"ref":"${ref}",`)) ?? '';
    // A hook or a limit on output may have cut the line.
    const passage = shownPassage.safeParse(orUndefined(() => JSON.parse(line)));
    return passage.success ? { ...passage.data, invented: false } : { ref, invented: true };
  });
}
