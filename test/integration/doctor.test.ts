import { expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp } from '../../index.js';
import { availablePort } from '../../stack/ports.js';
import { openDatabase } from '../../store/database.js';
import { openSandbox } from '../../testing/sandbox.js';
import { perdure, useFolder } from '../support/cli.js';
import { MODEL, useHarness } from '../support/harness.js';
import { until } from '../support/wait.js';

const TIMEOUT = 240_000;
const h = useHarness();
const app = useFolder().write(
  'app.ts',
  `
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';

const render = defineTool({ name: 'render', description: 'Renders.', input: z.object({}), taskQueue: 'gpu', run() {} });
const artist = defineAgent({ name: 'artist', description: 'Draws.', model: '${MODEL}', tools: [render] });
const shop = defineAgent({ name: 'shop', model: '${MODEL}', context: { model: 'openai/small' }, agents: [artist] });
export default defineApp({ agents: [shop], embedder: 'openai/vectors' });
`,
);

async function doctor(env: object) {
  const { stdout, code } = await perdure(['doctor', '--app', app, '--json'], { env }).done;
  const { ok, checks } = JSON.parse(stdout);
  const named = Object.fromEntries(checks.map((check) => [check.name, check]));
  return { ok, code, named, failed: checks.filter(({ status }) => status === 'fail') };
}
const failure = (remedy: string) => ({ status: 'fail', remedy: expect.stringContaining(remedy) });

test(
  'a sound deployment passes, and no provider is called',
  async () => {
    const taskQueues = ['perdure', 'gpu'];
    await h.deploy(defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL })] }), { taskQueues });
    const { namespace } = h.sandbox.temporal;
    for (const [name, taskQueueType] of [
      ['perdure', 1],
      ['perdure', 2],
      ['gpu', 2],
    ]) {
      const request = { namespace, taskQueue: { name }, taskQueueType };
      await until(async () => (await h.temporal.workflowService.describeTaskQueue(request)).pollers.length > 0);
    }
    const result = await doctor({ ...h.sandbox.env, ...h.model.env, PERDURE_TOKENS: 'a-long-token:acme' });
    expect(result).toMatchObject({ failed: [], ok: true, code: 0 });
    for (const name of ['Node', 'Temporal', 'Namespace', 'Task queue gpu', `Model ${MODEL}`, 'Gateway authentication'])
      expect(result.named[name]).toMatchObject({ status: 'ok' });
    expect(h.model.requests).toEqual([]);
  },
  TIMEOUT,
);

test(
  'it says what a new deployment lacks, and leaves its database empty',
  async () => {
    const sandbox = await openSandbox();
    const db = openDatabase(sandbox.databaseUrl);
    try {
      expect(await doctor({ ...sandbox.env, PERDURE_TOKENS: 'no-owner' })).toMatchObject({
        ok: false,
        code: 1,
        named: {
          'Task queue perdure': failure('perdure worker'),
          'Task queue gpu': failure('--task-queue gpu'),
          [`Model ${MODEL}`]: failure('ANTHROPIC_API_KEY'),
          'Model openai/small': failure('OPENAI_API_KEY'),
          'Embedder openai/vectors': failure('OPENAI_API_KEY'),
          'Gateway authentication': failure('token:owner'),
        },
      });
      expect((await sql`select from pg_namespace where nspname = 'perdure'`.execute(db)).rows).toEqual([]);
    } finally {
      await db.destroy();
      await sandbox.stop();
    }
  },
  TIMEOUT,
);

test(
  'it names a namespace that is missing',
  async () => {
    const { named } = await doctor({ ...h.sandbox.env, TEMPORAL_NAMESPACE: 'mistyped' });
    expect(named.Namespace).toMatchObject(failure('namespace create --namespace mistyped'));
  },
  TIMEOUT,
);

test(
  'it fails a setting that a worker would refuse',
  async () => {
    const { named, code } = await doctor({ ...h.sandbox.env, PERDURE_POOL_SIZE: 'many' });
    expect(named.Settings.status).toBe('fail');
    expect(JSON.stringify(named.Settings)).toContain('PERDURE_POOL_SIZE');
    expect(code).toBe(1);
  },
  TIMEOUT,
);

test(
  'with both servers down it still reports, and shows no password',
  async () => {
    const address = `127.0.0.1:${await availablePort(0, 'test')}`;
    const env = { DATABASE_URL: `postgres://me:zq-password@${address}/app`, TEMPORAL_ADDRESS: address };
    const { stdout, code } = await perdure(['doctor'], { env }).done;
    expect(stdout).toMatch(/^ok +Node .*^fail .*DATABASE_URL.*^fail +Temporal .*TEMPORAL_ADDRESS.*^2 failures and/ms);
    expect(stdout).not.toContain('zq-');
    expect(code).toBe(1);
  },
  TIMEOUT,
);
