import { oneLine } from '../../markdown/heading-ids.js';
import { type Block, elementOf, ID_ATTRIBUTE } from './document.js';
import { attribute, type Element, elementsIn, isElement, isInline, type Node } from './tree.js';

const PREVIEW_LENGTH = 80;
const MAX_EMBEDS = 3;
const MEDIA = new Set(['img', 'iframe', 'video', 'audio', 'source', 'embed', 'object']);
const UNSEEN = new Set(['script', 'style', 'iframe', 'noscript']);

/** One line of the index: id, tag, the start of the text, and what is embedded. */
export function outline(block: Block): string {
  const embeds = elementsIn(block.nodes).filter(isEmbed);
  const more = embeds.length > MAX_EMBEDS ? `[${embeds.length - MAX_EMBEDS} more]` : '';
  const tag = elementOf(block)?.tagName ?? 'text';
  return [block.id, `<${tag}>`, preview(textOf(block.nodes)), ...embeds.slice(0, MAX_EMBEDS).map(describeEmbed), more]
    .filter(Boolean)
    .join(' ');
}

function textOf(nodes: readonly Node[]): string {
  const parts = nodes.map((node) => {
    if ('value' in node) return node.value;
    if (!isElement(node) || UNSEEN.has(node.tagName)) return '';
    return isInline(node) && node.tagName !== 'br' ? textOf(node.childNodes) : ` ${textOf(node.childNodes)} `;
  });
  return parts.join('');
}

function isEmbed(element: Element): boolean {
  return MEDIA.has(element.tagName) || element.attrs.some(({ name }) => /^data-(id$|embed|oembed)/.test(name));
}

function describeEmbed(element: Element): string {
  const details = element.attrs
    .filter(({ name }) => name !== ID_ATTRIBUTE && /^(src$|alt$|data-)/.test(name))
    .slice(0, 4)
    .map(({ name }) => `${name}=${JSON.stringify(preview(attribute(element, name) ?? ''))}`);
  return `[${[element.tagName, ...details].join(' ')}]`;
}

function preview(text: string): string {
  const characters = [...oneLine(text).slice(0, 2 * PREVIEW_LENGTH + 1)];
  return characters.slice(0, PREVIEW_LENGTH).join('') + (characters.length > PREVIEW_LENGTH ? '…' : '');
}
