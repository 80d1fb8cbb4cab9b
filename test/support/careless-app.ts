import { z } from 'zod';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { scriptedModel } from '../../testing/scripted-model.js';

const careless = (what: string) => new Error(`${what} with ${process.env.SHOP_API_KEY}`);
const rejectLater = (what: string) => void Promise.reject(careless(what));
const throwLater = (what: string) =>
  void setImmediate(() => {
    throw careless(what);
  });

const tool = (name: string, run: () => unknown) => defineTool({ name, description: name, input: z.object({}), run });
const tools = [
  tool('rejects', () => rejectLater('Rejected')),
  tool('throws', () => throwLater('Thrown')),
  tool('floods', () => Array.from({ length: 1000 }, () => rejectLater('Flooded')).length),
  tool('hangs', () => new Promise(() => {})),
];
/** Calls the tool that the message names. */
const model = scriptedModel(({ entries }) => {
  const last = entries.at(-1);
  return last.role === 'results' ? 'done' : { calls: [{ name: last.text }] };
});

/** Each part of it leaves an error behind that nothing catches. */
export default defineApp({
  agents: [
    defineAgent({ name: 'tools', model, tools }),
    defineAgent({
      name: 'others',
      model: scriptedModel(() => rejectLater('Model') ?? 'done'),
      instructions: () => rejectLater('Instructions') ?? 'Be brief.',
      tools: [{ name: 'crm', tools: async () => throwLater('Toolset') ?? [] }],
      hooks: { beforeTurn: () => rejectLater('Hook') },
    }),
  ],
  authenticate: () => rejectLater('Authenticated') ?? { owner: 'acme' },
});
