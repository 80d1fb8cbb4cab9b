import { type Lines, lastAtOrBefore, type SourceRange } from './lines.js';

export type Locate = (start: number, end: number) => SourceRange | undefined;

/** A stretch of a block's inline text, from offset `at`, that stands unbroken in the source from offset `source`. */
interface Piece {
  at: number;
  source: number;
}

/** Each line of a paragraph or heading is the tail of its source line, less indentation and container marks. */
export function locateInBlock(lines: Lines, content: string, firstLine: number): Locate {
  return locator(lines, () => {
    let offset = 0;
    return content.split('\n').map((line, index) => {
      const text = line.trimStart();
      const at = offset + line.length - text.length;
      offset += line.length + 1;
      return { at, source: lines.start(firstLine + index) + asParsed(lines.text(firstLine + index)).lastIndexOf(text) };
    });
  });
}

/** Gives a locator for each cell of a table row in turn. A cell's text has lost the backslash before each pipe. */
export function locateInRow(lines: Lines, line: number): (content: string) => Locate {
  const row = asParsed(lines.text(line));
  let cursor = 0;
  return (content) => {
    const written = content.replaceAll('|', '\\|');
    const column = Math.max(cursor, row.indexOf(written, cursor));
    cursor = column + written.length;
    return locator(lines, () =>
      [0, ...Array.from(content.matchAll(/\|/g), (pipe) => pipe.index)].map((at, backslashes) => ({
        at,
        source: lines.start(line) + column + at + backslashes,
      })),
    );
  };
}

function asParsed(line: string): string {
  return line.replaceAll('\0', '\ufffd');
}

function locator(lines: Lines, findPieces: () => Piece[]): Locate {
  let pieces: Piece[] | undefined;
  const toSource = (offset: number): number | undefined => {
    pieces ??= findPieces();
    const piece = pieces[lastAtOrBefore(pieces, offset, ({ at }) => at)];
    return piece && piece.source + offset - piece.at;
  };
  return (start, end) => {
    const first = toSource(start);
    const last = toSource(end - 1);
    return first === undefined || last === undefined ? undefined : lines.range(first, last + 1);
  };
}
