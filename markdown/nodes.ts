import type { SourceRange } from './lines.js';

type Container = { children: MarkdownNode[] };
type Literal = { value: string };
type Empty = Record<never, never>;

export type Alignment = 'left' | 'center' | 'right' | null;

/** The fields of each type of node. Names follow mdast wherever it has the element. */
interface NodeFields {
  root: Container;
  yaml: Literal;
  heading: Container & { depth: number; id?: string };
  paragraph: Container;
  blockquote: Container;
  list: Container & { ordered: boolean; start?: number; spread: boolean };
  listItem: Container & { checked?: boolean };
  code: Literal & { lang?: string; meta?: string };
  html: Literal;
  thematicBreak: Empty;
  table: Container & { align: Alignment[] };
  tableRow: Container;
  tableCell: Container;
  footnoteDefinition: Container & { identifier: string };
  descriptionList: Container & { spread: boolean };
  descriptionTerm: Container;
  descriptionDetails: Container;
  math: Literal;

  text: Literal;
  emphasis: Container;
  strong: Container;
  delete: Container;
  superscript: Container;
  subscript: Container;
  inlineCode: Literal;
  inlineHtml: Literal;
  inlineMath: Literal;
  break: Empty;
  link: Container & { url: string; title?: string };
  image: { url: string; alt: string; title?: string };
  wikiLink: { target: string; label?: string };
  footnoteReference: { identifier: string };
}

export type NodeType = keyof NodeFields;

/** An element of a document: any one, or with a type argument such as `MarkdownNode<'link'>` that one. */
export type MarkdownNode<Type extends NodeType = NodeType> = {
  [T in NodeType]: { type: T; range?: SourceRange } & NodeFields[T];
}[Type];

export function childrenOf(node: MarkdownNode): MarkdownNode[] {
  return 'children' in node ? node.children : [];
}

/** Every node of one type at or below `node`, in document order. */
export function nodesOfType<Type extends NodeType>(node: MarkdownNode, type: Type): MarkdownNode<Type>[] {
  const found: MarkdownNode[] = [];
  const collect = (current: MarkdownNode): void => {
    if (current.type === type) found.push(current);
    childrenOf(current).forEach(collect);
  };
  collect(node);
  return found as MarkdownNode<Type>[];
}

/** What a reader sees of a run of inline nodes. */
export function inlineText(node: MarkdownNode): string {
  if (node.type === 'inlineHtml') return /^<br\b/i.test(node.value) ? '\n' : '';
  if (node.type === 'break') return '\n';
  if (node.type === 'image') return node.alt;
  if (node.type === 'wikiLink') return node.label ?? node.target;
  return 'value' in node ? node.value : childrenOf(node).map(inlineText).join('');
}
