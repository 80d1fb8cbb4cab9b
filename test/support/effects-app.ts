import { sql } from 'kysely';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { touchWorld } from './world.js';

export const LEDGER = sql`create table if not exists ledger (call text, session text)`;

const tool = (name, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({}),
    run: (_input, context) => touchWorld(name, context).then(() => `${name} done`),
    ...more,
  });

const tools = [
  tool('send'),
  tool('lookup', { effect: 'idempotent' }),
  tool('stall', {
    async run(_input, context) {
      await touchWorld('stall', context);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20_000);
      return 'stall done';
    },
  }),
  tool('pay', { approval: true }),
  tool('book', {
    effect: 'transactional',
    async run(_input, context) {
      await sql`insert into ledger values (${context.call}, ${context.session})`.execute(context.tx);
      await touchWorld('book', context);
      // Frozen any earlier, a worker may hear on thawing that the call was cancelled, and never try to commit it.
      if (process.env.FREEZE_AFTER_BOOKING) process.kill(process.pid, 'SIGSTOP');
      return 'book done';
    },
  }),
];

const helper = defineAgent({ name: 'helper', model: 'openai/gpt-5.6', instructions: 'You are the helper.', tools });

/** Tools of every effect, an approval and sub-agents, for tests that kill the worker. */
export default defineApp({
  agents: [
    defineAgent({
      name: 'clerk',
      model: 'anthropic/claude-sonnet-5',
      fallbacks: ['openai/gpt-5.6', 'openai-compatible/local'],
      instructions: 'You are the clerk.',
      thinking: 'low',
      tools,
      agents: [helper],
      delegation: { background: true },
      context: { budget: 4000, model: 'openai-compatible/summariser' },
    }),
  ],
  temporal: { historyLimit: Number(process.env.HISTORY_LIMIT ?? 200) },
});
