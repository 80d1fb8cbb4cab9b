import { createHash } from 'node:crypto';
import { attribute, type Element, isBlankNode, isElement, isInline, type Node, nodesIn, parseBody } from './tree.js';

export const ID_ATTRIBUTE = 'data-block-id';
const BLOCK_ID = /^b_[0-9a-f]{8}$/;

/** A top-level element, or a run of text and inline elements between two of them. */
export interface Span {
  start: number;
  end: number;
  source: string;
  nodes: Node[];
}

export interface Block extends Span {
  id: string;
}

export interface BlockDocument {
  html: string;
  blocks: Block[];
}

/**
 * A block that has been edited carries its id. Any other takes one from its own bytes, so that reading writes nothing
 * and an edit leaves the rest alone. Identical blocks are told apart by the block before them and not by counting,
 * which would hand a deleted block's id to the next of its kind.
 */
export function parseDocument(html: string): BlockDocument {
  const spans = spansOf(html);
  const taken = new Set<string>();
  const carried = spans.map((span) => {
    const id = carriedId(span);
    if (id === undefined || taken.has(id)) return undefined;
    taken.add(id);
    return id;
  });
  const copies = new Map<string, number>();
  for (const { source } of spans) copies.set(source, (copies.get(source) ?? 0) + 1);

  const blocks: Block[] = [];
  for (const [index, span] of spans.entries()) {
    const seed = copies.get(span.source) === 1 ? span.source : `${blocks.at(-1)?.id}\n${span.source}`;
    blocks.push({ ...span, id: carried[index] ?? claimId(seed, taken) });
  }
  return { html, blocks };
}

export function spansOf(html: string): Span[] {
  const spans: Span[] = [];
  for (const nodes of runsOf(parseBody(html))) {
    let { start, end } = extentOf(nodes);
    // Misnested tags make the parser reorder nodes. Whatever shares bytes with an earlier block belongs to it.
    for (let last = spans.at(-1); last && start < last.end; last = spans.at(-1)) {
      [start, end] = [Math.min(start, last.start), Math.max(end, last.end)];
      nodes.unshift(...last.nodes);
      spans.pop();
    }
    const raw = html.slice(start, end);
    const source = raw.trim();
    start += raw.length - raw.trimStart().length;
    if (source) spans.push({ start, end: start + source.length, source, nodes });
  }
  return spans;
}

/** The element that a block consists of, if it is exactly one. */
export function elementOf({ nodes: [node, ...others], start }: Span): Element | undefined {
  if (!node || others.length > 0 || !isElement(node)) return undefined;
  return node.sourceCodeLocation?.startTag?.startOffset === start ? node : undefined;
}

export function carriedId(span: Span): string | undefined {
  const element = elementOf(span);
  const id = element && attribute(element, ID_ATTRIBUTE);
  return id && BLOCK_ID.test(id) ? id : undefined;
}

/** Derives an id that is not yet taken, and takes it. */
export function claimId(seed: string, taken: Set<string>): string {
  const id = `b_${createHash('sha256').update(seed.replace(/\r\n?/g, '\n')).digest('hex').slice(0, 8)}`;
  if (taken.has(id)) return claimId(id + seed, taken);
  taken.add(id);
  return id;
}

function runsOf(nodes: readonly Node[]): Node[][] {
  const runs: Node[][] = [];
  let open: Node[] | undefined;
  for (const node of nodes) {
    if (isBlankNode(node) || node.nodeName === '#comment') continue;
    const flows = isInline(node) && !(isElement(node) && attribute(node, ID_ATTRIBUTE));
    if (flows && open) {
      open.push(node);
    } else {
      runs.push([node]);
      open = flows ? runs.at(-1) : undefined;
    }
  }
  return runs;
}

function extentOf(nodes: readonly Node[]): { start: number; end: number } {
  let start = Number.POSITIVE_INFINITY;
  let end = 0;
  for (const { sourceCodeLocation: place } of nodesIn(nodes)) {
    if (!place) continue;
    start = Math.min(start, place.startOffset);
    end = Math.max(end, place.endOffset, 'startTag' in place ? (place.startTag?.endOffset ?? 0) : 0);
  }
  return { start, end };
}
