import { ToolError } from '../../schema/tool.js';
import { type Block, type BlockDocument, spansOf } from './document.js';

export type Draft = Pick<Block, 'id' | 'source'>;
export type Side = 'before' | 'after';

export function replace(document: BlockDocument, target: Block, drafts: readonly Draft[]): BlockDocument {
  const html = document.html.slice(0, target.start) + joined(document, drafts) + document.html.slice(target.end);
  return reparse(html, document, target, drafts);
}

export function insert(document: BlockDocument, side: Side, anchor: Block, drafts: readonly Draft[]): BlockDocument {
  return replace(document, anchor, side === 'before' ? [...drafts, anchor] : [anchor, ...drafts]);
}

export function remove(document: BlockDocument, target: Block): BlockDocument {
  const before = document.html.slice(0, target.start);
  const after = document.html.slice(target.end);
  const isLast = target === document.blocks.at(-1);
  const html = isLast
    ? before.slice(0, before.length - gapBefore(document, target).length) + after
    : before + after.trimStart();
  return reparse(html, document, target, []);
}

/** New blocks are spaced and indented like those already there. */
function joined(document: BlockDocument, drafts: readonly Draft[]): string {
  const second = document.blocks[1];
  const gap = second ? gapBefore(document, second) : (/\r?\n/.exec(document.html)?.[0] ?? '\n');
  return drafts.map(({ source }) => source).join(gap);
}

function gapBefore({ html }: BlockDocument, { start }: Block): string {
  let from = start;
  while (from > 0 && ' \t\r\n'.includes(html.charAt(from - 1))) from--;
  return html.slice(from, start);
}

/** An unclosed tag can swallow its new neighbour, so a change counts only if it parses into the blocks intended. */
function reparse(html: string, old: BlockDocument, target: Block, drafts: readonly Draft[]): BlockDocument {
  const intended = old.blocks.flatMap((block): readonly Draft[] => (block === target ? drafts : [block]));
  const spans = spansOf(html);
  const blocks = intended.map(({ id, source }, index) => {
    const span = spans[index];
    if (span?.source === source && (index < intended.length - 1 || spans.length === intended.length)) {
      return { ...span, id };
    }
    throw new ToolError(
      `Block ${id} is loose text or has unclosed tags, and would merge with its neighbour. ` +
        'Rewrite it with replace_block first.',
    );
  });
  return { html, blocks };
}
