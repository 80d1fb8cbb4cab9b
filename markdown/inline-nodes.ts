import type { Token } from 'markdown-it';
import type { Locate } from './inline-positions.js';
import { inlineText, type MarkdownNode } from './nodes.js';

/** The engine bounds the nesting of blocks and links but not of emphasis, and everything that reads a tree recurses. */
const MAX_DEPTH = 100;

export interface InlineContext {
  hardWraps?: boolean;
  /** Turns offsets within the block's inline text into a range of the source. */
  locate?: Locate;
}

/** The nodes for the children of an `inline` or `image` token. */
export function inlineNodes(inline: Token, context: InlineContext = {}): MarkdownNode[] {
  const tokens = inline.children ?? [];
  const top: MarkdownNode[] = [];
  const open = [top];
  let cursor = 0;
  for (const [index, token] of tokens.entries()) {
    if (token.nesting < 0) {
      open.pop();
      continue;
    }
    const siblings = open.at(-1) ?? top;
    const node = nodeFor(token, context);
    if (token.nesting > 0 && open.length > MAX_DEPTH) {
      open.push(siblings);
      continue;
    }

    const span = token.markup === 'linkify' ? find(inline.content, tokens[index + 1], cursor) : token.meta?.span;
    if (Array.isArray(span)) {
      cursor = span[1];
      const range = context.locate?.(span[0], span[1]);
      if (range) node.range = range;
    }
    append(siblings, node);
    if ('children' in node) open.push(node.children);
  }
  return top;
}

function find(content: string, address: Token | undefined, from: number): [number, number] | undefined {
  const start = address ? content.indexOf(address.content, from) : -1;
  return address && start >= 0 ? [start, start + address.content.length] : undefined;
}

function append(siblings: MarkdownNode[], node: MarkdownNode): void {
  const previous = siblings.at(-1);
  if (node.type !== 'text') siblings.push(node);
  else if (previous?.type === 'text') previous.value += node.value;
  else if (node.value) siblings.push(node);
}

function nodeFor(token: Token, { hardWraps }: InlineContext): MarkdownNode {
  const value = token.content;
  switch (token.type) {
    case 'softbreak':
      return hardWraps ? { type: 'break' } : { type: 'text', value: '\n' };
    case 'hardbreak':
      return { type: 'break' };
    case 'em_open':
      return { type: 'emphasis', children: [] };
    case 'strong_open':
      return { type: 'strong', children: [] };
    case 's_open':
      return { type: 'delete', children: [] };
    case 'sup_open':
      return { type: 'superscript', children: [] };
    case 'sub_open':
      return { type: 'subscript', children: [] };
    case 'code_inline':
      return { type: 'inlineCode', value };
    case 'html_inline':
      return { type: 'inlineHtml', value };
    case 'math_inline':
      return { type: 'inlineMath', value };
    case 'link_open':
      return { type: 'link', ...destination(token, 'href'), children: [] };
    case 'image':
      return { type: 'image', ...destination(token, 'src'), alt: inlineNodes(token).map(inlineText).join('') };
    case 'wikilink':
      return { type: 'wikiLink', target: token.info, ...(value && { label: value }) };
    case 'footnote_ref':
      return { type: 'footnoteReference', identifier: String(token.meta?.label) };
    default:
      return { type: 'text', value };
  }
}

function destination(token: Token, attribute: string): { url: string; title?: string } {
  const title = token.attrGet('title');
  return { url: String(token.attrGet(attribute) ?? ''), ...(title ? { title: String(title) } : {}) };
}
