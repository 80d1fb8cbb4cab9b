import { sql } from 'kysely';
import { anthropic, defineAgent, defineApp, defineTool, openai, openaiCompatible } from 'perdure';
import { z } from 'zod';

// Tools and model requests name their process, so that a fault can be aimed at a worker that is in the middle of one.
const { pid } = process;
const options = { headers: { 'x-worker': `${pid}` }, stallTimeout: '3s' } as const;
const models = [anthropic('claude-sonnet-5', options), openai('gpt-5.6', options), openaiCompatible('local', options)];

const tool = (name: string, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({}),
    async run(_input, { session, call, idempotencyKey: key, signal, tx }) {
      if (tx) await sql`insert into ledger values (${call}, ${session})`.execute(tx);
      const body = JSON.stringify({ tool: name, session, key, pid });
      await fetch(process.env.WORLD_URL, { method: 'POST', body, signal });
      return `${name} done`;
    },
    ...more,
  });

const tools = [
  tool('send'),
  tool('pay', { approval: true }),
  tool('lookup', { effect: 'idempotent' }),
  tool('book', { effect: 'transactional' }),
];

const helper = defineAgent({ name: 'helper', model: models[1], fallbacks: [models[2]], tools });

export default defineApp({
  agents: models.map((model, index) =>
    defineAgent({
      name: `clerk-${index}`,
      model,
      fallbacks: models.filter((other) => other !== model),
      instructions: 'You are the clerk.',
      tools,
      agents: [helper],
      delegation: { background: true },
      context: { budget: 4000, idleAfter: '20s', model: openaiCompatible('summariser', options) },
    }),
  ),
  temporal: { historyLimit: 200 },
});
