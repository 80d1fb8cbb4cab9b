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
