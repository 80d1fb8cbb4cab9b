import { z } from 'zod';
import { decodeText, looksBinary } from '../../markdown/decode.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { updateFile } from './atomic-file.js';
import { explaining, requireSmallFile, statExisting } from './files.js';
import { clip, linesOf, numbered } from './lines.js';
import { type Location, locate, pathSchema, type Root } from './paths.js';

const CONTEXT_LINES = 2;
const MAX_SHOWN_LINES = 30;

const input = z.object({
  path: pathSchema,
  old_text: z.string().min(1).describe('The exact text to replace, without line numbers.'),
  new_text: z.string(),
  replace_all: z.boolean().default(false).describe('Replace every occurrence. Otherwise there must be just one.'),
});

export function editTool(root: Root): Tool {
  return defineTool({
    name: 'edit',
    description: 'Replaces exact text in a file, which keeps its encoding and line ends. Read the file first.',
    input,
    run: (request, context) =>
      explaining(request.path, async () => edit(await locate(root, context, request.path), request, context.signal)),
  });
}

async function edit(location: Location, request: z.infer<typeof input>, signal: AbortSignal): Promise<string> {
  const { replaceText } = await import('./replace-text.js');
  const stats = await statExisting(location);
  requireSmallFile(location, stats);

  const { bytes, count, line } = await updateFile(location.path, signal, (old) => {
    if (looksBinary(old)) throw new ToolError(`${location.name} is binary and cannot be edited as text.`);
    const replacement = replaceText(old, request.old_text, request.new_text, request.replace_all);
    if (replacement.bytes.equals(old)) throw new ToolError('old_text and new_text are the same. Nothing was changed.');
    return replacement;
  });

  const first = Math.max(1, line - CONTEXT_LINES);
  const last = line - 1 + Math.min(linesOf(request.new_text).length, MAX_SHOWN_LINES) + CONTEXT_LINES;
  const shown = linesOf(decodeText(bytes)).slice(first - 1, last);
  const heading = `Edited ${location.name}${count > 1 ? ` in ${count} places. The first` : ''}:`;
  return [heading, ...shown.map((text, index) => numbered(clip(text), first + index))].join('\n');
}
