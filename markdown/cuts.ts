import { type Budget, reach } from './budget.js';
import { lastAtOrBefore, trimmedEnd } from './lines.js';
import type { Block, Outline } from './outline.js';

/** `block` keeps blocks whole where they fit; `word` fills the budget to the last word. */
export type Boundary = 'block' | 'word';

const BLANK_LINE = /\n[ \t]*\r?\n/g;
const SENTENCE_END = /[.!?…]["'”’)\]*_]{0,3}\s|[。！？][」』”’）]?/g;
const LINE_END = /\r\n?|\n/g;
const SPACE = /[^\S\u00a0\u202f]/g;
const NOT_SPACE = /\S/g;

const graphemes = new Intl.Segmenter('en', { granularity: 'grapheme' });
const words = new Intl.Segmenter('en', { granularity: 'word' });

export function checkBoundary(at: Boundary): void {
  if (at !== 'block' && at !== 'word') throw new RangeError(`"at" must be "block" or "word", not "${at}".`);
}

/** The best place to cut that is after `floor` and no later than `limit`; `floor` itself if no character fits. */
export function cutPoint(outline: Outline, floor: number, limit: number, at: Boundary, budget: Budget): number {
  const { source } = outline;
  if (at === 'word') return wordCut(source, floor, limit);
  return blockCut(outline, floor, limit, budget) ?? textCut(source, floor, limit, blockAt(outline, limit));
}

/** The block that begins last at or before the offset. */
export function blockAt({ blocks }: Outline, offset: number): Block | undefined {
  return blocks[lastAtOrBefore(blocks, offset, ({ start }) => start)];
}

export function skipSpace(source: string, offset: number): number {
  NOT_SPACE.lastIndex = offset;
  return NOT_SPACE.test(source) ? NOT_SPACE.lastIndex - 1 : source.length;
}

export function fits(source: string, start: number, end: number, budget: Budget): boolean {
  return skipSpace(source, reach(source, start, end, budget)) >= end;
}

/** Between top-level blocks if possible, else between items or rows, and not just under a heading. */
function blockCut({ source, blocks }: Outline, floor: number, limit: number, budget: Budget): number | undefined {
  let nested: number | undefined;
  // The white space that ends a stretch is dropped, so it costs nothing.
  for (let index = lastAtOrBefore(blocks, skipSpace(source, limit), ({ start }) => start); index >= 0; index--) {
    const block = blocks[index] as Block;
    if (block.start <= floor) break;
    const strandsHeading = blocks[index - 1]?.kind === 'heading' && block.kind !== 'heading';
    if (strandsHeading && !(block.kind === 'code' && fits(source, block.start, block.end, budget))) continue;
    if (!block.nested) return block.start;
    nested ??= block.start;
  }
  return nested;
}

function textCut(source: string, floor: number, limit: number, block: Block | undefined): number {
  const halfway = (floor + limit) >>> 1;
  const window = source.slice(halfway, limit + 1);
  for (const pattern of block?.kind === 'code' ? [BLANK_LINE, LINE_END] : [SENTENCE_END, LINE_END]) {
    const end = lastMatchEnd(window, pattern);
    const cut = end === undefined ? floor : trimmedEnd(source, floor, halfway + end);
    if (cut > floor && cut <= limit) return cut;
  }
  return wordCut(source, floor, limit);
}

/** At a space; or, where the second half has none, between the words of an unspaced script or two characters. */
function wordCut(source: string, floor: number, limit: number): number {
  const window = source.slice(floor, limit + 2);
  const room = limit - floor;
  const space = (lastMatchEnd(window.slice(0, room + 1), SPACE) ?? 1) - 1;
  if (space > 0 && (space >= room / 2 || /^[\x21-\x7e]*$/.test(window.slice(space + 1, room)))) return floor + space;

  const near = Math.max(0, room - 32);
  const word = words.segment(source.slice(floor + near, limit + 32)).containing(room - near)?.index ?? 0;
  const character = graphemes.segment(window).containing(word > 0 ? near + word : room)?.index ?? 0;
  return character > 0 ? floor + character : Math.max(floor, codePointStart(source, limit));
}

function codePointStart(source: string, offset: number): number {
  return (source.codePointAt(offset - 1) ?? 0) > 0xffff ? offset - 1 : offset;
}

function lastMatchEnd(text: string, pattern: RegExp): number | undefined {
  let end: number | undefined;
  for (pattern.lastIndex = 0; pattern.test(text); ) end = pattern.lastIndex;
  return end;
}
