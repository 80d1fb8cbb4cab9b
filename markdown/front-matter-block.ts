export interface FrontMatterBlock {
  /** The text between the fences, with LF line ends. */
  yaml: string;
  /** The offset just past the closing fence's line. */
  end: number;
  /** How many lines the block takes, fences included. */
  lines: number;
}

/** Locates front matter without parsing it, so that rendering and chunking need no YAML parser. */
export function findFrontMatter(text: string): FrontMatterBlock | undefined {
  const opening = /^\ufeff?---[ \t]*(?:\r\n?|\n)/.exec(text);
  if (!opening) return undefined;
  const fence = /(?<=[\r\n])(?:---|\.\.\.)[ \t]*(?:\r\n?|\n|$)/g;
  fence.lastIndex = opening[0].length;
  const closing = fence.exec(text);
  if (!closing) return undefined;
  const yaml = text.slice(opening[0].length, closing.index).replace(/\r\n?/g, '\n');
  return { yaml, end: fence.lastIndex, lines: yaml.split('\n').length + 1 };
}

/** In a document, `---` also draws a rule, so only a block that starts like a YAML mapping counts. */
export function findDocumentFrontMatter(text: string): FrontMatterBlock | undefined {
  const block = findFrontMatter(text);
  const firstEntry = block?.yaml.split('\n').find((line) => line.trim() && !line.startsWith('#'));
  return block?.yaml === '' || /^[\p{L}\p{N}_"'$][^:]*:(?:\s|$)/u.test(firstEntry ?? '') ? block : undefined;
}
