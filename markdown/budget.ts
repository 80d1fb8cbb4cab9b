/** A largest size. With both given, whichever is reached first applies. */
export interface Budget {
  /** In UTF-16 code units, as `String.length` counts. */
  chars?: number;
  /** Runs of characters between spaces. In Chinese and Japanese, which have none, each character is a word. */
  words?: number;
}

const UNSPACED = String.raw`\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}`;
const WORD = new RegExp(String.raw`[${UNSPACED}][\p{P}\p{M}]*|[^\s${UNSPACED}]+`, 'gu');

export function countWords(text: string): number {
  let count = 0;
  for (WORD.lastIndex = 0; WORD.test(text); ) count++;
  return count;
}

export function wordStarts(text: string): number[] {
  WORD.lastIndex = 0;
  return Array.from(text.matchAll(WORD), (word) => word.index);
}

/** The furthest offset, up to `end`, that a stretch from `start` can reach within the budget. */
export function reach(source: string, start: number, end: number, { chars = Infinity, words }: Budget): number {
  const limit = Math.min(end, start + chars);
  if (words === undefined) return limit;
  const window = source.slice(start, limit);
  WORD.lastIndex = 0;
  for (let count = 0; count < words; count++) if (!WORD.test(window)) return limit;
  const next = WORD.exec(window);
  return next ? start + next.index : limit;
}

export function checkBudget(budget: Budget, least: Required<Budget>): void {
  for (const unit of ['chars', 'words'] as const) checkCount(unit, budget[unit], least[unit]);
}

export function checkCount(name: string, value: number | undefined, least: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least)) return;
  const shown = typeof value === 'string' ? `"${value}"` : value;
  throw new RangeError(`"${name}" must be a whole number of at least ${least}, not ${shown}.`);
}

export function requireBudget({ chars, words }: Budget): void {
  if (chars === undefined && words === undefined)
    throw new RangeError('No size was given. Pass "chars", "words" or both.');
}
