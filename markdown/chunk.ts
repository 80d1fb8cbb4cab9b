import { type Budget, checkBudget, checkCount, reach, requireBudget, wordStarts } from './budget.js';
import { type Boundary, blockAt, checkBoundary, cutPoint, fits, skipSpace } from './cuts.js';
import { lastAtOrBefore, type SourceRange, trimmedEnd } from './lines.js';
import { type Heading, type Outline, outlineOf } from './outline.js';

export interface Chunk extends SourceRange {
  /** Exactly `source.slice(start, end)`. */
  text: string;
  /** The headings it stands under, outermost first, as plain text. Empty before the first heading. */
  breadcrumb: string[];
  /** The id of the last of them. */
  headingId?: string;
}

export interface ChunkOptions extends Budget {
  /** At most how much of a chunk's end the next one repeats: in characters if `chars` is given, else in words. */
  overlap?: number;
  /** `block` unless given. */
  at?: Boundary;
  /** Front matter is in no chunk, unless this is false: then it is read as Markdown. */
  frontMatter?: boolean;
}

interface Section {
  start: number;
  trail: Heading[];
}

type Span = [start: number, end: number];

/** Every chunk repeats its breadcrumb, and a long paragraph above a line of dashes is a heading too. */
const MAX_CRUMB_CHARS = 200;

/** One chunk for each section, or several where it exceeds `chars` or `words`. No chunk spans two sections. */
export function chunkByHeading(source: string, options: ChunkOptions = {}): Chunk[] {
  checkOptions(options);
  const outline = outlineOf(source, options.frontMatter);
  const sections = sectionsOf(outline);
  return sections.flatMap((section, index) => {
    const spans = split(outline, [section.start, sections[index + 1]?.start ?? source.length], options);
    return spans.map((span) => chunkOf(outline, span, section));
  });
}

/** Chunks as full as the budget allows, across headings. Each has the breadcrumb of the place where it starts. */
export function chunkBySize(source: string, options: ChunkOptions = {}): Chunk[] {
  requireBudget(options);
  checkOptions(options);
  const outline = outlineOf(source, options.frontMatter);
  const sections = sectionsOf(outline);
  return split(outline, [outline.start, source.length], options).map((span) =>
    chunkOf(outline, span, sections[lastAtOrBefore(sections, span[0], ({ start }) => start)]),
  );
}

function checkOptions({ chars, words, overlap, at = 'block' }: ChunkOptions): void {
  checkBudget({ chars, words }, { chars: 2, words: 1 });
  checkCount('overlap', overlap, 0);
  checkBoundary(at);
  const size = chars ?? words;
  if (overlap && size !== undefined && overlap >= size) {
    throw new RangeError(`"overlap" must be less than the size of a chunk, ${size}, not ${overlap}.`);
  }
}

/** A heading with nothing under it but a deeper heading joins that one's section rather than stand alone. */
function sectionsOf({ source, start, headings }: Outline): Section[] {
  const sections: Section[] = [{ start, trail: [] }];
  for (const heading of headings) {
    const previous = sections.at(-1) as Section;
    const parent = previous.trail.at(-1);
    const trail = [...previous.trail.filter(({ depth }) => depth < heading.depth), heading];
    if (parent && parent.depth < heading.depth && skipSpace(source, parent.end) >= heading.start)
      previous.trail = trail;
    else sections.push({ start: heading.start, trail });
  }
  return sections;
}

function split(outline: Outline, [from, to]: Span, options: ChunkOptions): Span[] {
  const { source } = outline;
  const end = trimmedEnd(source, from, to);
  const spans: Span[] = [];
  for (let covered = from; covered < end; ) {
    const fresh = skipSpace(source, covered);
    const start = overlapStart(outline, fresh, options, spans.at(-1)) ?? indentStart(source, covered, fresh, options);
    const limit = reach(source, start, end, options);
    const cut = limit < end ? cutPoint(outline, fresh, limit, options.at ?? 'block', options) : end;
    covered = trimmedEnd(source, fresh, cut);
    spans.push([start, covered]);
  }
  return spans;
}

/** Indentation gives a line its meaning, so a chunk keeps it unless it would crowd out the text. */
function indentStart(source: string, covered: number, fresh: number, { chars = Infinity }: Budget): number {
  let start = fresh;
  while (start > covered && ' \t'.includes(source.charAt(start - 1))) start--;
  const opensLine = start === 0 || '\r\n\ufeff'.includes(source.charAt(start - 1));
  return opensLine && fresh - start < chars / 2 - 1 ? start : fresh;
}

/** Where to begin so as to repeat the last words of the previous chunk, if that leaves room and cuts no block. */
function overlapStart(outline: Outline, fresh: number, options: ChunkOptions, previous?: Span): number | undefined {
  const { overlap, chars, at } = options;
  if (!previous || !overlap) return undefined;
  const { source } = outline;
  const from = chars === undefined ? previous[0] : Math.max(previous[0], previous[1] - overlap - 1);
  // The first word found is the previous chunk's own start, or may be only the tail of a word.
  const starts = wordStarts(source.slice(from, previous[1])).filter((offset) => offset > 0);
  const offset = chars === undefined ? (starts.at(-overlap) ?? starts[0]) : starts[0];
  if (offset === undefined) return undefined;

  const start = from + offset;
  const firstCharacter = String.fromCodePoint(source.codePointAt(fresh) ?? 0);
  if (!fits(source, start, fresh + firstCharacter.length, options)) return undefined;
  if (at === 'word') return start;
  const repeated = blockAt(outline, start);
  if (repeated?.kind === 'code' && repeated.end <= fresh) return undefined;
  const next = blockAt(outline, fresh);
  const isWholeAlone = next && next.start >= previous[1] && fits(source, next.start, next.end, options);
  return isWholeAlone && !fits(source, start, next.end, options) ? undefined : start;
}

function chunkOf({ source, lines }: Outline, [start, end]: Span, section: Section | undefined): Chunk {
  const trail = section?.trail ?? [];
  const headingId = trail.at(-1)?.id;
  const breadcrumb = trail.map(({ text }) => shorten(text));
  return { text: source.slice(start, end), ...lines.range(start, end), breadcrumb, ...(headingId && { headingId }) };
}

function shorten(text: string): string {
  if (text.length <= MAX_CRUMB_CHARS) return text;
  return `${text.slice(0, MAX_CRUMB_CHARS - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}
