import { z } from 'zod';
import { defineTool } from '../schema/tool.js';

/** A place to reason between tool calls. The thought is the call's input, so the log keeps it. */
export const think = defineTool({
  name: 'think',
  description:
    'Think something through before acting: weigh a result, check a rule, plan the next steps. ' +
    'It fetches nothing and changes nothing.',
  input: z.object({ thought: z.string().min(1) }),
  effect: 'idempotent',
  run: () => 'Noted.',
});
