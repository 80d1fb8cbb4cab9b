import { closest, distance } from 'fastest-levenshtein';
import { ToolError } from '../../schema/tool.js';
import { type Block, type BlockDocument, carriedId, claimId, elementOf, ID_ATTRIBUTE } from './document.js';
import { newBlocks, withAttributes } from './markup.js';
import { checkAttribute, checkElement } from './markup-rules.js';
import type { Operation } from './operation.js';
import { outline } from './outline.js';
import { type Draft, insert, remove, replace } from './splice.js';

/** Those whose pages may be embedded. */
type Hosts = readonly string[];
type Status = 'applied' | 'not_found' | 'invalid' | 'duplicate_id';

export interface Outcome {
  document: BlockDocument;
  status: Status;
  /** Why it was refused, or the index lines of the blocks that it wrote. */
  details: string[];
}

class Refusal extends ToolError {
  constructor(
    readonly status: Status,
    message: string,
  ) {
    super(message);
  }
}

/** Applies one operation. One that is refused leaves the document as it was. */
export function apply(document: BlockDocument, operation: Operation, hosts: Hosts): Outcome {
  try {
    const changed = change(document, operation, hosts);
    const old = new Map(document.blocks.map(({ id, source }) => [id, source]));
    const written = changed.blocks.filter(({ id, source }) => old.get(id) !== source);
    return { document: changed, status: 'applied', details: written.map(outline) };
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    return { document, status: error instanceof Refusal ? error.status : 'invalid', details: [error.message] };
  }
}

export function findBlock({ blocks }: BlockDocument, id: string): Block {
  const block = blocks.find((candidate) => candidate.id === id);
  if (block) return block;
  const ids = blocks.map((candidate) => candidate.id);
  const nearest = closest(id.toLowerCase(), ids);
  const similar = blocks.find((candidate) => candidate.id === nearest && distance(id.toLowerCase(), nearest) <= 3);
  const advice = similar ? `Did you mean ${outline(similar)}?` : 'Read the index again and copy an id from it.';
  throw new Refusal('not_found', `There is no block ${JSON.stringify(id)}. ${advice}`);
}

function change(document: BlockDocument, operation: Operation, hosts: Hosts): BlockDocument {
  const { op, block_id, html } = operation;
  if (document.blocks.length === 0 && op.startsWith('insert')) return begin(document, html, hosts);
  const target = findBlock(document, block_id);
  switch (op) {
    case 'replace_block':
      return replace(document, target, draft(document, html, hosts, target));
    case 'insert_before':
      return insert(document, 'before', target, draft(document, html, hosts));
    case 'insert_after':
      return insert(document, 'after', target, draft(document, html, hosts));
    case 'delete_block':
      return remove(document, target);
    case 'move_block':
      return move(document, target, operation);
    case 'update_attr':
      return updateAttribute(document, target, operation, hosts);
  }
}

/** An empty document has no block to insert beside. */
function begin(document: BlockDocument, html: Operation['html'], hosts: Hosts): BlockDocument {
  const bodyEnd = document.html.search(/<\/body\s*>/i);
  const start = bodyEnd < 0 ? document.html.length : bodyEnd;
  const place = { id: '', start, end: start, source: '', nodes: [] };
  return replace({ ...document, blocks: [place] }, place, draft(document, html, hosts));
}

/** Gives each new block its id. The first block of a replacement inherits the old one, unless another carries it. */
function draft(document: BlockDocument, html: Operation['html'], hosts: Hosts, replaced?: Block): Draft[] {
  if (typeof html !== 'string') throw new ToolError('This operation needs html.');
  const spans = newBlocks(html, hosts);
  const taken = new Set(document.blocks.filter((block) => block !== replaced).map(({ id }) => id));
  const carried = spans.map(carriedId);
  for (const id of carried.filter((value) => value !== undefined)) {
    if (taken.has(id)) throw new Refusal('duplicate_id', `${id} is in use. Leave ${ID_ATTRIBUTE} out of new blocks.`);
    taken.add(id);
  }
  if (replaced && !taken.has(replaced.id)) {
    carried[0] = replaced.id;
    taken.add(replaced.id);
  }
  const lineEnd = /\r?\n/.exec(document.html)?.[0] ?? '\n';
  return spans.map((span, index) => {
    const id = carried[index] ?? claimId(`${document.html.length}:${index}:${span.source}`, taken);
    return { id, source: withAttributes(span, { [ID_ATTRIBUTE]: id }).replaceAll('\n', lineEnd) };
  });
}

function move(document: BlockDocument, target: Block, { before, after }: Operation): BlockDocument {
  const anchor = before || after;
  if (!anchor || (before && after)) throw new ToolError('move_block needs either before or after.');
  if (findBlock(document, anchor) === target) throw new ToolError('A block cannot be moved beside itself.');
  const rest = remove(document, target);
  return insert(rest, before ? 'before' : 'after', findBlock(rest, anchor), [target]);
}

function updateAttribute(document: BlockDocument, target: Block, operation: Operation, hosts: Hosts): BlockDocument {
  const { attr, value } = operation;
  if (!attr || value === undefined) throw new ToolError('update_attr needs attr and value (null to remove it).');
  const name = attr.toLowerCase();
  const tag = elementOf(target)?.tagName;
  if (!tag) throw new ToolError('This block is loose text and has no attributes. Rewrite it with replace_block.');
  if (name === ID_ATTRIBUTE) throw new ToolError("A block's id cannot be changed.");
  if (name === 'sandbox') throw new ToolError("A frame's sandbox cannot be changed.");
  checkElement(tag);
  if (value !== null) checkAttribute(tag, name, value, hosts);
  const source = withAttributes(target, { [name]: value, [ID_ATTRIBUTE]: target.id });
  return replace(document, target, [{ id: target.id, source }]);
}
