import { countWords } from './budget.js';
import { oneLine } from './heading-ids.js';
import type { SourceRange } from './lines.js';
import { inlineText, type MarkdownNode, type NodeType, nodesOfType } from './nodes.js';
import { type MarkdownOptions, resolveOptions } from './options.js';
import { treeOf } from './parse.js';
import { toPlainText } from './to-plain-text.js';

export interface TableOfContents {
  headings: { depth: number; text: string; id: string; range?: SourceRange }[];
  /** The same as a nested list of links, for `toHtml` or `toMarkdown`. */
  list: MarkdownNode<'list'>;
}

export type Statistics = Record<
  'chars' | 'words' | 'headings' | 'paragraphs' | 'links' | 'images' | 'codeBlocks' | 'tables' | 'footnotes',
  number
>;

/** Every element of one type, in document order. Blocks, links, images and inline code carry their `range`. */
export function extract<Type extends NodeType>(
  input: string | MarkdownNode,
  type: Type,
  options?: MarkdownOptions,
): MarkdownNode<Type>[] {
  return nodesOfType(treeOf(input, options), type);
}

/** The headings down to level `depth`, with the ids that `toHtml` gives them under `headingIds`. */
export function tableOfContents(
  input: string | MarkdownNode,
  { depth = 6, ...options }: MarkdownOptions & { depth?: number } = {},
): TableOfContents {
  if (!(depth >= 1 && depth <= 6)) throw new RangeError(`"depth" must be a heading level from 1 to 6, not ${depth}.`);
  const { idPrefix } = resolveOptions(options);
  const idOf = ({ id = '' }: MarkdownNode<'heading'>): string => idPrefix + id;
  const headings = extract(input, 'heading', options)
    .filter((node) => node.depth <= depth)
    .map((node) => ({ depth: node.depth, text: oneLine(inlineText(node)), id: idOf(node), range: node.range }));
  return { headings, list: nestedList(headings) };
}

/** Counts of elements, and the size of the plain text. */
export function statistics(input: string | MarkdownNode, options?: MarkdownOptions): Statistics {
  const tree = treeOf(input, options);
  const text = toPlainText(tree);
  const count = (type: NodeType): number => nodesOfType(tree, type).length;
  return {
    chars: text.length,
    words: countWords(text),
    headings: count('heading'),
    paragraphs: count('paragraph'),
    links: count('link') + count('wikiLink'),
    images: count('image'),
    codeBlocks: count('code'),
    tables: count('table'),
    footnotes: count('footnoteDefinition'),
  };
}

function nestedList(headings: TableOfContents['headings']): MarkdownNode<'list'> {
  const groups: TableOfContents['headings'][] = [];
  for (const heading of headings) {
    const group = groups.at(-1);
    if (group?.[0] && heading.depth > group[0].depth) group.push(heading);
    else groups.push([heading]);
  }
  const children = groups.map(([heading, ...below]): MarkdownNode => {
    const label: MarkdownNode = { type: 'text', value: heading?.text ?? '' };
    const link: MarkdownNode = { type: 'link', url: `#${heading?.id}`, children: [label] };
    const sublist = below.length > 0 ? [nestedList(below)] : [];
    return { type: 'listItem', children: [{ type: 'paragraph', children: [link] }, ...sublist] };
  });
  return { type: 'list', ordered: false, spread: false, children };
}
