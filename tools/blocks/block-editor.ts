import { sql } from 'kysely';
import { z } from 'zod';
import {
  type Awaitable,
  defineTool,
  type Tool,
  type ToolContext,
  type ToolDefinition,
  ToolError,
  type TransactionContext,
} from '../../schema/tool.js';
import { queuesByKey } from '../../timing/queues.js';
import { type Operation, operationSchema } from './operation.js';

type SaveEffect = 'once' | 'transactional';
type ContextOf<Kind extends SaveEffect> = Kind extends 'transactional' ? TransactionContext : ToolContext;

export interface BlockEditorOptions<Kind extends SaveEffect = 'once'>
  extends Pick<ToolDefinition<{ id: string; operations: Operation[] }>, 'approval' | 'available' | 'taskQueue'> {
  /** What the documents are. `post` gives the tools `read_post` and `edit_post`. Default `html`. */
  name?: string;
  /** With `transactional`, `load` and `save` get `context.tx`, and an edit is saved exactly once. */
  effect?: Kind;
  /** Hosts whose https pages may be inserted as an `<iframe>`. None by default. */
  embedHosts?: readonly string[];
  /** The document's HTML, or nothing if this owner has none of that id. */
  load(id: string, context: ContextOf<Kind>): Awaitable<string | null | undefined>;
  /** `previous` is what `load` returned, so that a change made in between can be detected. */
  save(id: string, html: string, context: ContextOf<Kind>, previous: string): Awaitable<unknown>;
}

/** Two tools that read and edit HTML documents by block id. */
export function blockEditor<Kind extends SaveEffect = 'once'>(options: BlockEditorOptions<Kind>): Tool[] {
  const { name = 'html', effect = 'once', embedHosts = [], approval, available, taskQueue } = options;
  if (typeof options.load !== 'function' || typeof options.save !== 'function') {
    throw new TypeError('blockEditor needs the functions load(id, context) and save(id, html, context).');
  }
  const id = z.string().min(1).describe(`Which ${name} document.`);
  const queue = queuesByKey();

  /** The calls of one round run in parallel, and two edits of one document must not both start from the same text. */
  async function inTurn(id: string, context: ToolContext, edit: () => Promise<string>): Promise<string> {
    if (effect !== 'transactional') return queue(id, edit);
    // What is saved shows only at the commit, which comes after the tool has returned.
    const key = JSON.stringify(['perdure.blocks', name, id]);
    await sql`select pg_advisory_xact_lock(hashtextextended(${key}, 0))`.execute((context as TransactionContext).tx);
    return edit();
  }

  async function load(id: string, context: ToolContext): Promise<string> {
    const html = await options.load(id, context as ContextOf<Kind>);
    if (typeof html === 'string') return html;
    throw new ToolError(`There is no ${name} document ${JSON.stringify(id)}. Check the id.`);
  }

  const read = defineTool({
    name: `read_${name}`,
    description:
      `Lists the blocks of a ${name} document, one a line: id, tag, the start of its text, and embeds. ` +
      'With `blocks`, gives the full HTML of those blocks. Read a block before you rewrite it.',
    input: z.object({ id, blocks: z.array(z.string().max(100)).max(200).optional().describe('Block ids.') }),
    effect: effect === 'transactional' ? 'transactional' : 'idempotent',
    available,
    taskQueue,
    async run({ id, blocks }, context): Promise<string> {
      const { showBlocks, showIndex } = await import('./report.js');
      const html = await load(id, context);
      return blocks?.length ? showBlocks(html, blocks) : showIndex(html);
    },
  });

  const edit = defineTool({
    name: `edit_${name}`,
    description:
      `Edits a ${name} document by the block ids from read_${name}. Operations run in order, and each gets a status; ` +
      'one that fails does not stop the rest, so repeat only those. Markup that could run script is refused.',
    input: z.object({ id, operations: z.array(operationSchema).min(1).max(100) }),
    effect,
    approval,
    available,
    taskQueue,
    run: ({ id, operations }, context) =>
      inTurn(id, context, async () => {
        const { edit } = await import('./report.js');
        const previous = await load(id, context);
        const { html, applied, report } = await edit(previous, operations, embedHosts, context);
        if (applied === 0) throw new ToolError(report);
        if (html !== previous) await options.save(id, html, context as ContextOf<Kind>, previous);
        return report;
      }),
  });

  return [read, edit];
}
