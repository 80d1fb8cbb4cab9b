import { canonicalJson } from '../schema/json.js';
import { type History, itemsAfter, openTurnOf } from './history.js';

export const LOOP_GUARD = 'loop_guard';

const REPEATS = 3;
const LONGEST_PATTERN = 8;

/**
 * Whether the turn ends in three repeats of the same rounds. Results count as well as calls, so polling something that
 * changes is no loop. Counting starts again after a message or earlier advice.
 */
export function isLooping(history: History): boolean {
  const turn = openTurnOf(history);
  const start = turn.findLast(
    ({ type, data }) => type === 'message.delivered' || (type === 'context.injected' && data.from === LOOP_GUARD),
  );
  const items = itemsAfter(turn, start?.position ?? 0).slice(-2 * REPEATS * LONGEST_PATTERN);
  const rounds = items.flatMap(({ entry }, index) => {
    const reply = items[index - 1]?.entry;
    if (entry.role !== 'results' || reply?.role !== 'assistant') return [];
    return canonicalJson(reply.calls.map(({ name, input }, call) => [name, input, entry.results[call]?.text]));
  });
  for (let length = 1; length * REPEATS <= rounds.length; length++) {
    const tail = rounds.slice(-length * REPEATS);
    if (tail.every((round, index) => round === tail[index % length])) return true;
  }
  return false;
}

/** The Dice coefficient of two texts' words and pairs of words: 1 for the same wording, 0 for nothing shared. */
export function lexicalSimilarity(a: string, b: string): number {
  const [first, second] = [termsOf(a), termsOf(b)];
  if (first.length + second.length === 0) return a === b ? 1 : 0;
  const unmatched = new Map<string, number>();
  for (const term of first) unmatched.set(term, (unmatched.get(term) ?? 0) + 1);
  const shared = second.filter((term) => {
    const left = unmatched.get(term) ?? 0;
    unmatched.set(term, left - 1);
    return left > 0;
  });
  return (2 * shared.length) / (first.length + second.length);
}

function termsOf(text: string): string[] {
  const words = text.toLowerCase().match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}\p{M}]+/gu) ?? [];
  return [...words, ...words.slice(1).map((word, index) => `${words[index]} ${word}`)];
}
