import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { anthropic, defineAgent, defineApp, defineTool, openai, openaiCompatible } from 'perdure';
import { z } from 'zod';
import { type Mischief, MODELS, STALL_MS } from './cast.js';

// Version 2 has one more tool, other instructions and another default for what is paid.
const version = Number(process.env.APP_VERSION ?? 1);

// Tools and model requests name their process, so that a fault can be aimed at a worker that is in the middle of one.
const { pid } = process;
const options = { headers: { 'x-worker': `${pid}` }, stallTimeout: '3s' } as const;
const PROVIDERS = { anthropic, responses: openai, chat: openaiCompatible };

const MISCHIEF: Record<Mischief, () => void> = {
  throw: () =>
    setTimeout(() => {
      throw new Error('A timer of a tool threw.');
    }),
  reject: () => Promise.reject(new Error('A tool left a promise behind.')),
  block: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STALL_MS),
};

const tool = (name: string, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({}),
    async run(input, { session, call, idempotencyKey: key, signal, tx }) {
      const text = `${name} done, receipt ${randomUUID()}`;
      if (tx) await sql`insert into ledger values (${call}, ${text})`.execute(tx);
      const body = JSON.stringify({ tool: name, session, key, pid, input, text });
      const response = await fetch(process.env.WORLD_URL, { method: 'POST', body, signal });
      MISCHIEF[await response.text()]?.();
      return text;
    },
    ...more,
  });

const tools = [
  tool('send'),
  tool('pay', { approval: true, input: z.object({ amount: z.number().default(version * 10) }) }),
  tool('lookup', { effect: 'idempotent' }),
  tool('book', { effect: 'transactional' }),
  ...(version === 2 ? [tool('refund', { approval: true })] : []),
];

function agent(name: keyof typeof MODELS, more = {}) {
  const [model, ...fallbacks] = MODELS[name].map(([protocol, id]) => PROVIDERS[protocol](id, options));
  return defineAgent({ name, model, fallbacks, instructions: `You are ${name}, version ${version}.`, tools, ...more });
}

const clerk = {
  agents: [agent('helper')],
  delegation: { background: true },
  context: { budget: 4000, idleAfter: '20s', model: openaiCompatible('summariser', options) },
};

export default defineApp({
  agents: [agent('clerk-0', clerk), agent('clerk-1', clerk), agent('clerk-2', clerk)],
  temporal: { historyLimit: 200 },
});
