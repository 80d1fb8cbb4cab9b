import { resolveEscapes } from './engine.js';
import { inlineText, type MarkdownNode } from './nodes.js';
import type { MarkdownOptions } from './options.js';
import { treeOf } from './parse.js';

/** The words without the markup: blank lines between blocks, a line for each item or row, tabs between cells. */
export function toPlainText(input: string | MarkdownNode, options?: MarkdownOptions): string {
  return blockText(treeOf(input, options));
}

function blockText(node: MarkdownNode): string {
  switch (node.type) {
    case 'root':
    case 'blockquote':
    case 'footnoteDefinition':
      return joinBlocks(node.children, '\n\n');
    case 'list':
    case 'listItem':
    case 'table':
    case 'descriptionList':
    case 'descriptionDetails':
      return joinBlocks(node.children, '\n');
    case 'tableRow':
      return node.children.map(inlineText).join('\t');
    case 'html':
      return withoutTags(node.value);
    case 'yaml':
      return '';
    default:
      return inlineText(node);
  }
}

function joinBlocks(nodes: MarkdownNode[], separator: string): string {
  return nodes.map(blockText).filter(Boolean).join(separator);
}

function withoutTags(html: string): string {
  const text = html.replace(/<!--.*?(?:-->|$)|<(script|style)\b.*?(?:<\/\1>|$)|<[^<>]*>/gis, ' ');
  return text
    .replace(/\s+/g, ' ')
    .replace(/&#?\w+;/g, resolveEscapes)
    .trim();
}
