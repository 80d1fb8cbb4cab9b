import { requireText } from './body.js';
import { type Budget, checkBudget, countWords, reach, requireBudget } from './budget.js';
import { type Boundary, blockAt, checkBoundary, cutPoint, fits, skipSpace } from './cuts.js';
import { trimmedEnd } from './lines.js';
import { type Block, type Outline, outlineOf } from './outline.js';

export interface TruncateOptions extends Budget {
  /** `block` unless given. */
  at?: Boundary;
  /** Shows that something was cut, and counts towards the budget; `…` unless given. */
  marker?: string;
}

/** Enough of what follows the cut to tell which block it falls in; the rest of a long text is never parsed. */
const LOOKAHEAD_CHARS = 2000;

/**
 * The start of the text within the budget, marker included. A code fence that is cut is closed.
 * Text that fits comes back unchanged, and a marker that does not fit is left out.
 */
export function truncate(source: string, { at = 'block', marker = '…', ...budget }: TruncateOptions): string {
  requireText(source);
  requireBudget(budget);
  checkBudget(budget, { chars: 0, words: 0 });
  checkBoundary(at);
  const limit = reach(source, 0, source.length, budget);
  if (limit === source.length) return source;

  const outline = outlineOf(source.slice(0, limit + LOOKAHEAD_CHARS));
  const shown = fits(marker, 0, marker.length, budget) && marker.length <= (budget.chars ?? Infinity) ? marker : '';
  // What must follow the cut depends on where it falls, so make room for the longest ending seen until one fits.
  for (let reserved = shown; ; ) {
    const end = cutWithin(outline, less(budget, reserved), at);
    if (end === 0) return shown;
    const ending = endingAt(outline, end, shown);
    if (ending.length <= reserved.length && countWords(ending) <= countWords(reserved))
      return source.slice(0, end) + ending;
    const wordier = countWords(ending) > countWords(reserved) ? ending : reserved;
    reserved = wordier.padEnd(Math.max(ending.length, reserved.length));
  }
}

function less({ chars, words }: Budget, text: string): Budget {
  return {
    chars: chars === undefined ? undefined : Math.max(0, chars - text.length),
    words: words === undefined ? undefined : Math.max(0, words - countWords(text)),
  };
}

function cutWithin(outline: Outline, budget: Budget, at: Boundary): number {
  const { source } = outline;
  const floor = skipSpace(source, 0);
  const limit = reach(source, 0, source.length, budget);
  return limit <= floor ? 0 : trimmedEnd(source, 0, cutPoint(outline, floor, limit, at, budget));
}

/** The marker follows a cut sentence directly; after a whole block or inside code it is a paragraph of its own. */
function endingAt(outline: Outline, end: number, marker: string): string {
  const block = blockAt(outline, end - 1);
  const paragraph = marker && `\n\n${marker}`;
  const next = skipSpace(outline.source, end);
  if (!block || next >= block.end || blockAt(outline, next) !== block) return paragraph;
  if (block.kind !== 'code') return marker;
  return isOpenFence(block, end) ? `\n${block.fence}${paragraph}` : paragraph;
}

/** A fence inside a list or quote needs no closing: the unindented marker ends its container. */
function isOpenFence({ fence, nested, start }: Block, end: number): boolean {
  return fence !== undefined && !nested && end >= start + 3;
}
