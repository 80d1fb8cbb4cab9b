import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { createObserver } from '../../workers/telemetry/observer.js';
import { perdure, typescript } from '../support/cli.js';
import { useHarness } from '../support/harness.js';
import { startRelay } from '../support/relay.js';
import { until } from '../support/wait.js';

// One worker and one gateway, run as the real commands, serve these tests in turn.

const APP = 'test/support/careless-app.ts';
const SHOP_API_KEY = 'zq-shop-key-0123';
const h = useHarness();
let relay;
let worker;
let gateway;

function start(command: string, ...args: string[]) {
  const DATABASE_URL = Object.assign(new URL(h.sandbox.databaseUrl), { port: relay.port }).href;
  const env = { ...h.sandbox.env, DATABASE_URL, SHOP_API_KEY };
  const running = { ...perdure([command, '--app', APP, '--json', '--metrics-port', '0', ...args], { env }), log: '' };
  running.child.stderr.on('data', (text) => {
    running.log += text;
  });
  return running;
}
const linesOf = (log: string) =>
  log
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const logged = ({ log }, text: string) => linesOf(log).filter(({ err }) => err?.message?.startsWith(text));
const statusOf = async (base: string, path: string) => (await fetch(new URL(path, base))).status;
const probe = (base: string) => Promise.all(['/livez', '/readyz', '/healthz'].map((path) => statusOf(base, path)));
async function metric({ metrics }, name: string) {
  const value = new RegExp(`^perdure_${name} (.*)`, 'm').exec(await (await fetch(metrics)).text())?.[1];
  return value && Number(value);
}

beforeAll(async () => {
  relay = await startRelay(Number(new URL(h.sandbox.databaseUrl).port));
  [worker, gateway] = [start('worker', '--grace', '3600'), start('serve', '--port', '0')];
  for (const running of [worker, gateway]) Object.assign(running, await running.ready());
}, 240_000);
afterAll(async () => {
  await Promise.all([worker.stop('SIGKILL'), gateway.stop('SIGKILL')]);
  await relay.close();
});

test.each([
  ['rejects', 'Rejected'],
  ['throws', 'Thrown'],
])('a tool that %s after its call is logged with that call, and the worker goes on', async (name, text) => {
  const session = h.session('tools');
  await session.send({ id: 'q', text: name });
  const [line] = await until(() => logged(worker, text).length > 0 && logged(worker, text));
  const { call } = await h.event(session, 'tool.finished', { status: 'ok' });
  expect(line).toMatchObject({ level: 'error', source: `tool ${name}`, session: session.id, call });
  expect(line.err).toMatchObject({ message: `${text} with [Redacted]`, stack: expect.stringContaining(APP) });
  expect(await h.settled(session, 'q')).toMatchObject({ status: 'answered' });
});

test('stray errors of hooks, toolsets, instructions and providers name their source', async () => {
  const session = h.session('others');
  await session.send('hello');
  const sources = { Hook: 'hook beforeTurn', Toolset: 'offering crm', Instructions: 'instructions', Model: 'model ' };
  for (const [text, source] of Object.entries(sources)) {
    const line = await until(() => logged(worker, text)[0]);
    expect(line).toMatchObject({ source: expect.stringContaining(source), session: session.id });
  }
});

test('a flood of stray errors is counted, and only its start is logged', async () => {
  await h.session('tools').send('floods');
  await until(async () => (await metric(worker, 'stray_errors_total')) > 1000);
  await until(() => logged(worker, 'Flooded').length >= 10);
  expect(logged(worker, 'Flooded')).toHaveLength(10);
  expect(worker.log).not.toContain(SHOP_API_KEY);
});

test('a gateway outlives a stray error', async () => {
  expect(await statusOf(gateway.url, '/v1/me')).toBe(200);
  await until(() => logged(gateway, 'Authenticated with [Redacted]')[0]);
  expect(await statusOf(gateway.url, '/v1/me')).toBe(200);
});

test('without Postgres both are alive and not ready, and still serve their own metrics', async () => {
  const bases = [worker.metrics, gateway.metrics, gateway.url];
  for (const base of bases) await until(async () => String(await probe(base)) === '200,200,200');
  relay.sever();
  try {
    for (const base of bases) expect(await probe(base)).toEqual([200, 503, 503]);
    expect(await metric(worker, 'open_turns')).toBeUndefined();
    expect(await metric(worker, 'unknown_results_total')).toBe(0);
  } finally {
    relay.restore();
  }
  for (const base of bases) await until(async () => (await statusOf(base, '/readyz')) === 200);
});

test('on a read-only database neither is ready, until it takes writes again', async () => {
  const database = sql.id(new URL(h.sandbox.databaseUrl).pathname.slice(1));
  const bases = [worker.metrics, gateway.url];
  await h.db.connection().execute(async (writable) => {
    await sql`alter database ${database} set default_transaction_read_only = on`.execute(writable);
    relay.drop();
    try {
      // More than once, since the first may fail only for the dropped connection.
      for (const base of [...bases, ...bases]) expect(await probe(base)).toEqual([200, 503, 503]);
    } finally {
      await sql`alter database ${database} reset default_transaction_read_only`.execute(writable);
    }
  });
  relay.drop();
  for (const base of bases) await until(async () => (await statusOf(base, '/readyz')) === 200);
});

test('an unknown result is counted, and logged with its call', async () => {
  const [registry, lines] = [new Registry(), []];
  const observer = createObserver(pino({}, { write: (line) => lines.push(JSON.parse(line)) }), registry);
  const results = ['ok', 'unknown'].map((status) => ({
    type: 'tool.finished',
    data: { call: status, name: 'pay', status },
  }));
  observer.committed({ session: 's', agent: 'shop' }, results);
  expect(await registry.metrics()).toContain('perdure_unknown_results_total 1');
  expect(lines).toMatchObject([{ session: 's', tool: 'pay', call: 'unknown' }]);
});

test('metrics show open turns and the oldest waiting message, and a worker that drains is not ready', async () => {
  await until(async () => (await metric(gateway, 'open_turns')) === 0);
  const session = h.session('tools');
  await session.send('hangs');
  await h.event(session, 'tool.started');
  await h.session('tools').send({ text: 'Wakes nobody.', mode: 'background' });
  expect(await metric(gateway, 'oldest_waiting_message_seconds')).toBe(0);
  await session.send({ text: 'rejects', mode: 'followup' });
  for (const running of [worker, gateway]) {
    expect(await metric(running, 'open_turns')).toBe(1);
    expect(await metric(running, 'turns_waiting_on_provider')).toBe(0);
    await until(async () => (await metric(running, 'oldest_waiting_message_seconds')) > 0);
  }

  worker.child.kill('SIGTERM');
  await until(() => worker.log.includes('The worker is stopping'));
  await until(async () => (await statusOf(worker.metrics, '/readyz')) === 503);
  expect(await probe(worker.metrics)).toEqual([200, 503, 200]);
});

test("a host that embeds a worker outlives its tools' stray errors, and not its own", async () => {
  const env = { SHOP_API_KEY, PERDURE_TEST_SERVERS: process.env.PERDURE_TEST_SERVERS };
  const { stdout, stderr, code } = await typescript('test/support/careless-host.ts', [], { env }).done;
  expect({ stdout, code }).toEqual({ stdout: 'done\ndone\n', code: 1 });
  expect(stderr).toMatch(/"source":"tool rejects".*"source":"tool throws".*Error: The host's own/s);
  expect(stderr).not.toContain(SHOP_API_KEY);
}, 240_000);
