import { once } from 'node:events';
import { z } from 'zod';
import { type Agent, defineAgent, defineApp, defineTool, type Tool } from '../../index.js';
import { tell } from './contender.js';
import { now } from './sampling.js';
import { INSTRUCTIONS, MODEL, TOOLS, toolOutput, WINDOW } from './workload.js';

const model = `openai-compatible/${MODEL}`;

const lookups = TOOLS.map((name) =>
  defineTool({ name, description: `Looks up the ${name}.`, input: z.object({ sku: z.string() }), run: toolOutput }),
);

function waiting(name: string, taskQueue?: string): Tool {
  return defineTool({
    name,
    taskQueue,
    description: 'Runs until it is stopped.',
    input: z.object({}),
    async run(_input, { signal }) {
      tell('tool started');
      await once(signal, 'abort');
      tell('tool aborted', now());
    },
  });
}

const dump = defineTool({
  name: 'dump',
  description: 'Returns this many bytes.',
  input: z.object({ bytes: z.number() }),
  run: ({ bytes }) => Buffer.alloc(bytes, `${toolOutput()}\n`).toString(),
});

const probes = [waiting('wait'), waiting('wait_elsewhere', 'elsewhere'), dump];

/** `level0` can hand a task to `level1`, and so on down to `level3`. */
function level(depth: number): Agent {
  const agents = depth < 3 ? [level(depth + 1)] : [];
  return defineAgent({ name: `level${depth}`, description: 'Does as it is told.', model, tools: probes, agents });
}

const shop = { model, instructions: INSTRUCTIONS, tools: lookups };

export const app = defineApp({
  agents: [
    defineAgent({ ...shop, name: 'shop', context: { budget: WINDOW.tokens } }),
    defineAgent({ ...shop, name: 'drowsy', context: { budget: WINDOW.tokens, idleAfter: '1s' } }),
    defineAgent({ ...shop, name: 'roomy', context: { window: 2_000_000, budget: 1_000_000 } }),
    level(0),
  ],
});
