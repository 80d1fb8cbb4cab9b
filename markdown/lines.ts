/** A stretch of the source. `source.slice(start, end)` is its text; lines count from 1 and include both ends. */
export interface SourceRange {
  start: number;
  end: number;
  startLine: number;
  endLine: number;
}

/** Converts between offsets and line indexes (from 0) in a text with any mix of line ends. */
export class Lines {
  readonly #starts: number[];

  constructor(readonly source: string) {
    this.#starts = [source.startsWith('\ufeff') ? 1 : 0];
    const lineEnd = /\r\n?|\n/g;
    while (lineEnd.test(source)) this.#starts.push(lineEnd.lastIndex);
  }

  start(line: number): number {
    return this.#starts[line] ?? this.source.length;
  }

  text(line: number): string {
    return this.source.slice(this.start(line), this.start(line + 1));
  }

  range(start: number, end: number): SourceRange {
    return { start, end, startLine: this.#numberAt(start), endLine: this.#numberAt(Math.max(start, end - 1)) };
  }

  #numberAt(offset: number): number {
    return Math.max(1, lastAtOrBefore(this.#starts, offset, (start) => start) + 1);
  }
}

/** The index of the last item whose position is at most `offset`, or -1. The items are in order of position. */
export function lastAtOrBefore<T>(items: readonly T[], offset: number, position: (item: T) => number): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (position(items[middle] as T) <= offset) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Where the stretch from `start` to `end` stops once its trailing white space is left out. */
export function trimmedEnd(source: string, start: number, end: number): number {
  return start + source.slice(start, end).trimEnd().length;
}
