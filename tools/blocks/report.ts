import { setImmediate } from 'node:timers/promises';
import type { ToolContext } from '../../schema/tool.js';
import { apply, findBlock } from './apply.js';
import { type BlockDocument, parseDocument } from './document.js';
import type { Operation } from './operation.js';
import { outline } from './outline.js';

export function showIndex(html: string): string {
  const { blocks } = parseDocument(html);
  return blocks.map(outline).join('\n') || 'It is empty. Start it with insert_after and an empty block_id.';
}

export function showBlocks(html: string, ids: readonly string[]): string {
  const document = parseDocument(html);
  return ids.map((id) => `${id}\n${findBlock(document, id).source}`).join('\n\n');
}

/** Applies the operations in order, and says what became of each. */
export async function edit(
  html: string,
  operations: readonly Operation[],
  embedHosts: readonly string[],
  context: ToolContext,
): Promise<{ html: string; applied: number; report: string }> {
  let document = parseDocument(html);
  let applied = 0;
  const lines: string[] = [];
  for (const [index, operation] of operations.entries()) {
    const outcome = apply(document, operation, embedHosts);
    document = outcome.document;
    if (outcome.status === 'applied') applied++;
    const heading = `${operation.op} ${operation.block_id}: ${outcome.status}`;
    const entry = [heading, ...outcome.details].join('\n   ');
    lines.push(`${index + 1}. ${entry}`);
    context.progress(`${index + 1}/${operations.length} ${entry}`);
    // Each operation parses the whole document, so let the worker's other calls in.
    await setImmediate();
    context.signal.throwIfAborted();
  }
  const summary = `Applied ${applied} of ${operations.length} operations.`;
  return { html: document.html, applied, report: [summary, ...lines, ...renamings(document)].join('\n') };
}

function renamings({ html, blocks }: BlockDocument): string[] {
  return parseDocument(html).blocks.flatMap(({ id }, index) => {
    const old = blocks[index]?.id;
    return old === id ? [] : `Block ${old} is now ${id}.`;
  });
}
