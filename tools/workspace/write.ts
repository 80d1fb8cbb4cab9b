import { readFile, stat } from 'node:fs/promises';
import { z } from 'zod';
import { defineTool, type Tool, type ToolContext, ToolError } from '../../schema/tool.js';
import { createFile, updateFile } from './atomic-file.js';
import { explaining, requireSmallFile } from './files.js';
import { ifMissing, type Location, locate, pathSchema, type Root } from './paths.js';

export function writeTool(root: Root, approveOverwrite: boolean): Tool {
  return defineTool({
    name: 'write',
    description:
      'Writes a whole file in UTF-8, exactly as given, and makes its folders. To change part of a file, use edit.' +
      (approveOverwrite ? ' Replacing an existing file waits for approval.' : ''),
    input: z.object({ path: pathSchema, content: z.string() }),
    async approval({ path, content }, context): Promise<boolean> {
      if (!approveOverwrite) return false;
      try {
        return await wouldOverwrite(await locate(root, context, path), Buffer.from(content));
      } catch {
        // Nobody is asked about a call that will fail. `run` says why, and overwrites nothing unapproved.
        return false;
      }
    },
    run: ({ path, content }, context) =>
      explaining(path, async () => {
        if (path.endsWith('/')) throw new ToolError(`${path} names a folder. Write a file in it, and it will be made.`);
        const mayOverwrite = !approveOverwrite || context.approval !== undefined;
        return write(await locate(root, context, path), Buffer.from(content), mayOverwrite, context);
      }),
  });
}

async function wouldOverwrite(location: Location, bytes: Buffer): Promise<boolean> {
  return (await exists(location)) && !bytes.equals(await readFile(location.path));
}

async function write(location: Location, bytes: Buffer, mayOverwrite: boolean, context: ToolContext): Promise<string> {
  const { path, name } = location;
  context.signal.throwIfAborted();
  if (!(await exists(location)) && (await createFile(path, bytes))) return `Created ${name} (${bytes.length} bytes).`;

  const { old } = await updateFile(path, context.signal, (old) => {
    if (old.equals(bytes)) throw new ToolError(`${name} already holds exactly this content. Nothing was written.`);
    if (mayOverwrite) return { bytes, old };
    throw new ToolError(`${name} has just appeared or changed, and was left alone. Read it before you write it again.`);
  });
  return `Replaced ${name} (${old.length} → ${bytes.length} bytes).`;
}

async function exists(location: Location): Promise<boolean> {
  const stats = await stat(location.path).catch(ifMissing);
  if (!stats) return false;
  requireSmallFile(location, stats);
  return true;
}
