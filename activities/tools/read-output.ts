import { z } from 'zod';
import { readOn, withinLimits } from '../../context/output.js';
import { READ_OUTPUT } from '../../context/trim.js';
import { cleanText } from '../../schema/json.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { readState } from '../../session/stored-state.js';
import type { Database } from '../../store/database.js';
import { wholeText } from '../../store/outputs.js';

const tools = new WeakMap<Database, Tool>();

/** Pages through a result or message that was cut, or has shrunk since. */
export function readOutputTool(db: Database): Tool {
  const tool = tools.get(db) ?? define(db);
  tools.set(db, tool);
  return tool;
}

function define(db: Database): Tool {
  return defineTool({
    name: READ_OUTPUT,
    description: 'Reads text that was cut from this conversation. The note at the cut gives the id.',
    input: z.object({
      id: z.string(),
      offset: z.number().min(0).optional().describe('Characters to skip'),
      length: z.number().min(2).optional(),
    }),
    effect: 'idempotent',
    // A page is within the usual limits already, and must keep the note at its end.
    output: { maxLines: Number.POSITIVE_INFINITY, maxBytes: Number.POSITIVE_INFINITY },
    async run({ id, offset = 0, length = Number.POSITIVE_INFINITY }, { session }) {
      const state = await readState(db, session);
      const text = state && (await wholeText(db, session, state, cleanText(id)));
      if (text === undefined) throw new ToolError(`Nothing here has the id "${id}". Copy it from the note at the cut.`);
      if (offset > text.length)
        throw new ToolError(`The offset is past the end: the text has ${text.length} characters.`);
      const start = Math.floor(offset);
      const page = withinLimits(text.slice(start, start + length).replace(/[\ud800-\udbff]$/, ''), undefined);
      const end = start + page.length;
      return end < text.length ? `${page}\n${readOn(id, end, text.length)}` : page;
    },
  });
}
