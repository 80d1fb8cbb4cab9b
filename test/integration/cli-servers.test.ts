import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { connect } from '../../client/index.js';
import { openSandbox } from '../../testing/sandbox.js';
import { perdure, typescript, USER_APP, useFolder } from '../support/cli.js';

const TIMEOUT = 240_000;
const folder = useFolder();
const cwd = folder.path;
const squatter = createServer((socket) => socket.destroy());

beforeAll(async () => {
  await once(squatter.listen(0, '127.0.0.1'), 'listening');
  const ports = { gateway: squatter.address().port, postgres: 0, temporal: 0, temporalUi: 0 };
  folder.write('temporal-dev.yaml', JSON.stringify({ ports }));
  folder.write('app.ts', USER_APP);
});
afterAll(() => void squatter.close());

function processesOn(data: string) {
  const table = execFileSync('ps', ['-eww', '-o', 'args='], { encoding: 'utf8' });
  return table.split('\n').filter((line) => line.includes(join(cwd, data)));
}

test(
  'dev answers as soon as it says it is ready, and Ctrl-C leaves no process',
  async () => {
    const dev = perdure(['dev', '--app', 'app.ts', '--data', 'dev', '--port', '0', '--json'], { cwd });
    try {
      const addresses = await dev.ready();
      expect(Object.keys(addresses)).toEqual(['url', 'temporalAddress', 'temporalUi', 'namespace', 'databaseUrl']);
      const client = await connect({ url: addresses.url });
      expect((await client.session('first').ask('How many?')).text).toBe('3 are left.');
      expect(processesOn('dev')).not.toEqual([]);
    } finally {
      await dev.stop('SIGINT');
    }
    expect(await dev.done).toMatchObject({ code: 0, stderr: '' });
    expect(processesOn('dev')).toEqual([]);
  },
  TIMEOUT,
);

test('dev names a busy port', async () => {
  const { code, stderr } = await perdure(['dev'], { cwd }).done;
  expect(stderr).toMatch(new RegExp(`^error: Port ${squatter.address().port} is already in use.*--port 0.*\n$`));
  expect(code).toBe(1);
});

test(
  'npm start gets round a busy port, chats with the scripted example, and ends with its input',
  async () => {
    const chat = typescript('scripts/start.ts', ['--data', 'start'], { cwd, input: 'What is 17 * 23?\n' });
    expect(await chat.done).toEqual({
      stdout: '  → calculator {"expression":"17 * 23"}\n  ← calculator: 391\n(scripted model) 391\n',
      stderr: expect.stringContaining('so a scripted model answers'),
      code: 0,
    });
    expect(processesOn('start')).toEqual([]);
  },
  TIMEOUT,
);

test(
  'worker and serve answer together, log JSON and stop on SIGTERM; migrate rebuilds',
  async () => {
    const { env, stop } = await openSandbox();
    const queues = ['--task-queue', 'perdure', '--task-queue', 'gpu'];
    const worker = perdure(['worker', '--app', 'app.ts', ...queues, '--json'], { cwd, env });
    const serve = perdure(['serve', '--app', 'app.ts', '--port', '0', '--json'], { cwd, env });
    try {
      expect(await worker.ready()).toEqual({ taskQueues: ['perdure', 'gpu'] });
      const client = await connect(await serve.ready());
      expect((await client.session('first').ask('How many?')).text).toBe('3 are left.');
      const migrated = await perdure(['migrate', '--rebuild', '--json'], { env }).done;
      expect(JSON.parse(migrated.stdout)).toEqual({ applied: [], rebuilt: 1 });
    } finally {
      await Promise.all([worker.stop(), serve.stop()]).finally(stop);
    }
    for (const { code, stderr } of await Promise.all([worker.done, serve.done])) {
      const lines = stderr.trim().split('\n');
      expect(lines.map((line) => JSON.parse(line))).toContainEqual(expect.objectContaining({ signal: 'SIGTERM' }));
      expect(code).toBe(0);
    }
  },
  TIMEOUT,
);
