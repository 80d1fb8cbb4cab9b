import type { Token } from 'markdown-it';
import { bodyOf } from './body.js';
import { engineFor, resolveEscapes } from './engine.js';
import { headingIds, oneLine } from './heading-ids.js';
import { inlineNodes } from './inline-nodes.js';
import { type Locate, locateInBlock, locateInRow } from './inline-positions.js';
import { Lines, type SourceRange, trimmedEnd } from './lines.js';
import { type Alignment, childrenOf, inlineText, type MarkdownNode } from './nodes.js';
import { type MarkdownOptions, resolveOptions, type Settings } from './options.js';

/** Reads Markdown into a tree of plain objects. Every text is valid Markdown, so this fails only on bad options. */
export function parse(source: string, options?: MarkdownOptions): MarkdownNode<'root'> {
  const settings = resolveOptions(options);
  const { frontMatter, text } = bodyOf(source, settings);
  const builder = new TreeBuilder(new Lines(source), settings);
  if (frontMatter) builder.addFrontMatter(frontMatter.yaml, frontMatter.lines);
  for (const token of engineFor(settings).parse(text, {})) builder.add(token);
  return builder.root;
}

/** Lets a function take either Markdown or a tree that has been read already. */
export function treeOf(input: string | MarkdownNode, options?: MarkdownOptions): MarkdownNode {
  return typeof input === 'object' && input !== null && 'type' in input ? input : parse(input, options);
}

/** Folds the engine's flat stream of opening and closing tokens into a tree. */
class TreeBuilder {
  readonly root: MarkdownNode<'root'> = { type: 'root', children: [] };
  readonly #open: MarkdownNode[] = [this.root];
  readonly #nextId = headingIds();
  #nextCell: ((content: string) => Locate) | undefined;

  constructor(
    private readonly lines: Lines,
    private readonly settings: Settings,
  ) {}

  addFrontMatter(yaml: string, lineCount: number): void {
    this.root.children.push({ type: 'yaml', value: yaml.replace(/\n$/, ''), range: this.#range([0, lineCount]) });
  }

  add(token: Token): void {
    if (token.tag === 'thead' || token.tag === 'tbody') return;
    if (token.type === 'inline') this.#addInline(token);
    else if (token.nesting < 0) this.#close();
    else this.#addBlock(token);
  }

  #addBlock(token: Token): void {
    const node = blockFor(token);
    const parent = this.#open.at(-1) ?? this.root;
    const grandparent = this.#open.at(-2);
    if (token.map) node.range = this.#range(token.map);
    if (node.type === 'paragraph' && !token.hidden && grandparent && 'spread' in grandparent) grandparent.spread = true;
    if (node.type === 'tableRow') this.#nextCell = locateInRow(this.lines, token.map?.[0] ?? 0);
    if (token.tag === 'th' && grandparent?.type === 'table') grandparent.align.push(alignment(token));
    childrenOf(parent).push(node);
    if (token.nesting > 0) this.#open.push(node);
  }

  #addInline(token: Token): void {
    const block = this.#open.at(-1);
    if (!block || !('children' in block)) return;
    const locate =
      block.type === 'tableCell'
        ? this.#nextCell?.(token.content)
        : locateInBlock(this.lines, token.content, token.map?.[0] ?? 0);
    block.children = inlineNodes(token, { hardWraps: this.settings.hardWraps, locate });
    if (block.type === 'heading') block.id = this.#nextId(oneLine(inlineText(block)));
    if (block.type === 'paragraph' && this.settings.taskLists) markTask(this.#open.at(-2), block, token.content);
  }

  #close(): void {
    const node = this.#open.pop();
    if (node?.type !== 'footnoteDefinition') return;
    const first = node.children[0]?.range;
    const last = node.children.at(-1)?.range;
    if (first && last) node.range = this.lines.range(first.start, last.end);
  }

  #range([firstLine, nextLine]: [number, number]): SourceRange {
    const start = this.lines.start(firstLine);
    const end = this.lines.start(Math.max(nextLine, firstLine + 1));
    return this.lines.range(start, trimmedEnd(this.lines.source, start, end));
  }
}

function markTask(item: MarkdownNode | undefined, paragraph: MarkdownNode<'paragraph'>, written: string): void {
  if (item?.type !== 'listItem' || item.children.length > 1 || !/^\[[ xX]\]\s/.test(written)) return;
  const [text] = paragraph.children;
  if (text?.type !== 'text') return;
  item.checked = written[1] !== ' ';
  text.value = text.value.slice(3).trimStart();
  if (!text.value) paragraph.children.shift();
}

function alignment(cell: Token): Alignment {
  return (String(cell.attrGet('style')).split(':')[1] ?? null) as Alignment;
}

const CONTAINERS = {
  paragraph_open: 'paragraph',
  blockquote_open: 'blockquote',
  list_item_open: 'listItem',
  tr_open: 'tableRow',
  th_open: 'tableCell',
  td_open: 'tableCell',
  dt_open: 'descriptionTerm',
  dd_open: 'descriptionDetails',
} as const;

function blockFor(token: Token): MarkdownNode {
  switch (token.type) {
    case 'heading_open':
      return { type: 'heading', depth: Number(token.tag[1]), children: [] };
    case 'bullet_list_open':
      return { type: 'list', ordered: false, spread: false, children: [] };
    case 'ordered_list_open':
      return { type: 'list', ordered: true, start: Number(token.attrGet('start') ?? 1), spread: false, children: [] };
    case 'dl_open':
      return { type: 'descriptionList', spread: false, children: [] };
    case 'table_open':
      return { type: 'table', align: [], children: [] };
    case 'footnote_reference_open':
      return { type: 'footnoteDefinition', identifier: String(token.meta?.label), children: [] };
    case 'fence':
    case 'code_block':
      return codeFor(token);
    case 'html_block':
      return { type: 'html', value: token.content.replace(/\n$/, '') };
    case 'math_block':
      return { type: 'math', value: token.content };
    case 'hr':
      return { type: 'thematicBreak' };
    default:
      return { type: CONTAINERS[token.type as keyof typeof CONTAINERS], children: [] };
  }
}

function codeFor(token: Token): MarkdownNode<'code'> {
  const [, lang, meta] = /^(\S*)\s*(.*)/s.exec(resolveEscapes(token.info).trim()) ?? [];
  return { type: 'code', value: token.content.replace(/\n$/, ''), ...(lang && { lang }), ...(meta && { meta }) };
}
