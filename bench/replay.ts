import { createHash } from 'node:crypto';
import pMap from 'p-map';
import { z } from 'zod';
import { defineAgent, defineApp, defineTool } from '../index.js';
import { type Checks, replaySessions } from '../replay/batch.js';
import { WorkflowReplayer } from '../replay/determinism.js';
import { ServerSource } from '../replay/server-source.js';
import type { ModelRequest } from '../schema/model.js';
import { scriptedModel, startTestStack, type TestStack } from '../testing/index.js';
import { workflowBundle } from '../workers/bundle.js';
import { atLeast, type Figure } from './figure.js';

const SESSIONS = 200;
const TURNS = 3;
/** One more session is long enough to be compacted, and its requests are as large as the default limits let them be. */
const LONG_TURNS = 150;
const TARGET_RATE = 500;

const prose = (seed: string, words: number): string =>
  Array.from({ length: words }, (_, n) => createHash('md5').update(`${seed}${n}`).digest('hex').slice(0, 5)).join(' ');

const stock = defineTool({
  name: 'stock',
  description: 'Units of a product in the warehouse.',
  input: z.object({ sku: z.string() }),
  effect: 'idempotent',
  run: ({ sku }) => prose(sku, 80),
});

function script({ entries, tools }: ModelRequest): {
  text?: string;
  calls?: { name: string; input: { sku: string } }[];
} {
  const sku = `sku-${entries.length}`;
  const isAsked = tools.length > 0 && entries.at(-1)?.role === 'user';
  return isAsked ? { calls: [{ name: 'stock', input: { sku } }] } : { text: prose(sku, 60) };
}

/** Each turn is a message, a tool call and an answer: two requests. */
async function record({ client }: TestStack, id: string, turns: number): Promise<void> {
  for (let turn = 0; turn < turns; turn++) await client.session(id).ask(prose(`${id}${turn}`, 30));
}

async function replay(source: ServerSource, sessions: string[], checks: Checks) {
  const totals = { agreed: 0, requests: 0, runs: 0 };
  const start = performance.now();
  for await (const { findings, requests, runs } of replaySessions(source, sessions, checks)) {
    totals.agreed += Number(findings.length === 0);
    totals.requests += requests;
    totals.runs += runs;
  }
  return { ...totals, seconds: (performance.now() - start) / 1000 };
}

export async function run(): Promise<Figure[]> {
  const agent = defineAgent({
    name: 'shop',
    model: scriptedModel(script),
    instructions: prose('', 300),
    tools: [stock],
  });
  const stack = await startTestStack(defineApp({ agents: [agent] }));
  const source = await ServerSource.open(stack);
  const workflows = new WorkflowReplayer({ workflowBundle: await workflowBundle() });
  try {
    const ids = Array.from({ length: SESSIONS }, (_, n) => `s${n}`);
    await Promise.all([
      record(stack, 'long', LONG_TURNS),
      pMap(ids, (id) => record(stack, id, TURNS), { concurrency: 8 }),
    ]);

    const whole = await replay(source, ids, { workflows, requests: true });
    const short = await replay(source, ids, { requests: true });
    const long = await replay(source, ['long'], { requests: true });
    const rate = (run: typeof short, sessions: number): number =>
      run.agreed === sessions ? run.requests / run.seconds : 0;
    return [
      atLeast(SESSIONS, 'Recorded sessions whose histories and requests replay', whole.agreed, 'sessions'),
      {
        name: 'Workflow runs replayed, with their requests',
        value: Math.round(whole.runs / whole.seconds),
        unit: 'runs/s',
      },
      atLeast(TARGET_RATE, `Requests rebuilt, in sessions of ${TURNS} turns`, rate(short, SESSIONS), 'requests/s'),
      atLeast(TARGET_RATE, `Requests rebuilt, in a session of ${LONG_TURNS} turns`, rate(long, 1), 'requests/s'),
    ];
  } finally {
    await Promise.all([workflows.close(), source.close()]);
    await stack.stop();
  }
}
