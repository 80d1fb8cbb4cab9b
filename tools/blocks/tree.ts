import { type DefaultTreeAdapterTypes, defaultTreeAdapter, html as names, parse, parseFragment } from 'parse5';
import { ToolError } from '../../schema/tool.js';

export type Node = DefaultTreeAdapterTypes.ChildNode;
export type Element = DefaultTreeAdapterTypes.Element;

/** Parsing takes time in the square of the depth, and serialising recurses. */
const MAX_DEPTH = 256;

const INLINE = new Set(
  `a abbr b bdi bdo big br cite code data del dfn em font i img ins kbd mark q ruby s samp small span strike strong
   sub sup time tt u var wbr`.split(/\s+/),
);

/** The top-level nodes of a fragment, or of a whole page's body, with their places in the source. */
export function parseBody(html: string): Node[] {
  let depth = 0;
  const treeAdapter: typeof defaultTreeAdapter = {
    ...defaultTreeAdapter,
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw new ToolError(`The HTML is nested more than ${MAX_DEPTH} deep. Flatten it.`);
    },
    onItemPop(): void {
      depth--;
    },
  };
  const options = { sourceCodeLocationInfo: true, treeAdapter };
  // A space is as long as a byte order mark, and is not content.
  const source = html.replace(/^\ufeff/, ' ');
  if (!/<(!doctype|html|head|body)[\s>]/i.test(source)) {
    return parseFragment(defaultTreeAdapter.createElement('div', names.NS.HTML, []), source, options).childNodes;
  }
  return elementsIn(parse(source, options).childNodes).find(({ tagName }) => tagName === 'body')?.childNodes ?? [];
}

export function isElement(node: Node): node is Element {
  return 'tagName' in node;
}

export function isInline(node: Node): boolean {
  return node.nodeName === '#text' || INLINE.has(node.nodeName);
}

export function isBlankNode(node: Node): boolean {
  return 'value' in node && !/[^ \t\n\f\r]/.test(node.value);
}

/** The nodes and all their descendants, in document order. */
export function nodesIn(nodes: readonly Node[]): Node[] {
  return nodes.flatMap((node) => (isElement(node) ? [node, ...nodesIn(node.childNodes)] : node));
}

export function elementsIn(nodes: readonly Node[]): Element[] {
  return nodesIn(nodes).filter(isElement);
}

export function attribute(element: Element, name: string): string | undefined {
  return element.attrs.find((candidate) => candidate.name === name)?.value;
}
