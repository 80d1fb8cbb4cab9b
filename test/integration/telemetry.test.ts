import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { createSecureServer, connect as dial } from 'node:http2';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { connect } from '../../client/index.js';
import { poolSize } from '../../connections/settings.js';
import { availablePort } from '../../stack/ports.js';
import { perdure, ROOT, useFolder } from '../support/cli.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

// The real commands, run as in production: with an exporter, metrics, and Temporal behind TLS and an API key.

const SECRETS = { text: 'xyzzy', temporal: 'temporal-key-0123', token: 'gateway-token-0123', model: 'model-key-0123' };
const APP = `
import { NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';

const input = z.object({ note: z.string() });
const tools = [
  defineTool({ name: 'gist', description: 'Sums up.', input,
    run: async ({ note }, { generate }) => (await generate({ entries: [{ role: 'user', text: note }] })).text }),
  defineTool({ name: 'flaky', description: 'Fails.', input, effect: 'idempotent',
    run: ({ note }) => { throw new Error('Cannot do ' + note); } }),
];
const exporter = {
  export(spans, done) {
    for (const span of spans) {
      const { name, attributes, status, parentSpanContext } = span;
      const ids = { id: span.spanContext().spanId, parent: parentSpanContext?.spanId };
      console.log('span', JSON.stringify({ name, attributes, status, ...ids }));
    }
    done({ code: 0 });
  },
  shutdown: async () => console.log('flushed'),
};
export default defineApp({
  agents: [defineAgent({ name: 'shop', model: '${MODEL}', tools })],
  onStart({ log }) {
    log.info('Careless: postgres://me:hunter2@db/x ' + process.env.OTHER_API_KEY + ' ' + process.env.PERDURE_TOKENS);
    const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
    provider.register();
    return () => provider.shutdown();
  },
});
`;
const h = useHarness();
const folder = useFolder();
const app = folder.write('app.ts', APP);
const started = [];
let proxy;

/** Ends TLS, notes who asks with which key, and passes gRPC on to the test's Temporal. */
async function startProxy() {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder.path, name));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=temporal.test';
  const extensions = '-addext subjectAltName=DNS:temporal.test -addext basicConstraints=critical,CA:FALSE';
  execFileSync('openssl', [...`${request} ${extensions}`.split(' '), '-keyout', key, '-out', cert], { stdio: 'pipe' });
  const upstream = dial(`http://${h.sandbox.temporal.address}`);
  const keys = new Set();
  const server = createSecureServer({ key: readFileSync(key), cert: readFileSync(cert) });
  server.on('stream', (stream, { authorization, ...headers }) => {
    keys.add(authorization);
    const forwarded = upstream.request({ ...headers, ':scheme': 'http' });
    let trailers = {};
    forwarded.on('trailers', (received) => {
      trailers = received;
    });
    forwarded.on('response', (response) => {
      if (stream.destroyed) return;
      const isFinal = 'grpc-status' in response;
      stream.respond(response, { endStream: isFinal, waitForTrailers: !isFinal });
      if (!isFinal) forwarded.pipe(stream);
    });
    stream.on('wantTrailers', () => stream.sendTrailers(trailers)).on('close', () => forwarded.close(8));
    stream.on('error', () => {}).pipe(forwarded.on('error', () => {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => [server.close(), upstream.destroy()];
  return { address: `127.0.0.1:${server.address().port}`, cert, keys, close };
}

async function start(command: string, args: string[], env = {}) {
  const secrets = { OTHER_API_KEY: SECRETS.model, PERDURE_TOKENS: `${SECRETS.token}:acme`, PERDURE_LOG_LEVEL: 'trace' };
  const { DATABASE_URL } = h.sandbox.env;
  const running = perdure([command, '--app', app, '--json', ...args], {
    env: { DATABASE_URL, ...h.model.env, ...secrets, ...env },
  });
  started.push(running);
  return { ...running, ...(await running.ready()) };
}

const scrape = async (url) => (await fetch(url)).text();
const logs = (running, text) => {
  let seen = '';
  running.child.stderr.on('data', (chunk) => {
    seen += chunk;
  });
  return until(() => seen.includes(text));
};

beforeAll(async () => {
  symlinkSync(join(ROOT, 'node_modules'), join(folder.path, 'node_modules'));
  proxy = await startProxy();
});
afterAll(async () => {
  await Promise.all(started.map(({ stop }) => stop('SIGKILL')));
  proxy.close();
});

test('a worker and a gateway report what they do and no secret, and a call finishes after SIGTERM', async () => {
  const { namespace } = h.sandbox.temporal;
  const variables = {
    TEMPORAL_ADDRESS: proxy.address,
    TEMPORAL_NAMESPACE: namespace,
    TEMPORAL_API_KEY: SECRETS.temporal,
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: proxy.cert,
    TEMPORAL_TLS_SERVER_NAME: 'temporal.test',
  };
  const profile = `[profile.cloud]\naddress = "${proxy.address}"\nnamespace = "${namespace}"\napi_key = "from-profile"
[profile.cloud.tls]\nserver_ca_cert_path = "${proxy.cert}"\nserver_name = "temporal.test"\n`;
  const profiled = { TEMPORAL_CONFIG_FILE: folder.write('temporal.toml', profile), TEMPORAL_PROFILE: 'cloud' };
  const sdkPort = await availablePort(0, 'metrics');
  const [worker, gateway] = await Promise.all([
    start('worker', ['--metrics-port', '0', '--temporal-metrics-port', String(sdkPort)], variables),
    start('serve', ['--port', '0', '--metrics-port', '0'], profiled),
  ]);
  h.model.script = obedient;
  const client = await connect({ url: gateway.url, token: SECRETS.token });
  const session = client.session('watched');
  for (const name of ['gist', 'flaky']) await session.ask(call(name, { note: SECRETS.text }));
  h.model.script = () => ({ error: { status: 401, message: `No key for ${SECRETS.text}` } });
  expect(await session.ask(SECRETS.text)).toMatchObject({ status: 'failed' });
  expect(proxy.keys).toEqual(new Set([`Bearer ${SECRETS.temporal}`, 'Bearer from-profile']));

  await until(async () => (await scrape(worker.metrics)).includes('status="failed"} 1'));
  const metrics = await scrape(worker.metrics);
  expect(metrics).toContain('perdure_turns_total{agent="shop",status="answered"} 2');
  expect(metrics).toContain(`perdure_model_call_seconds_count{model="${MODEL}",status="ok"} 5`);
  expect(metrics).toContain(`perdure_model_call_seconds_count{model="${MODEL}",status="unauthorized"} 1`);
  expect(metrics).toContain('perdure_tool_call_seconds_count{tool="flaky",status="error"} 3');
  const { usage } = await session.describe();
  expect(metrics).toContain(`perdure_tokens_total{model="${MODEL}",kind="input"} ${usage.input}\n`);
  expect(metrics).not.toMatch(/watched|acme/);
  expect(await scrape(`http://127.0.0.1:${sdkPort}/metrics`)).toContain('temporal_activity_schedule_to_start_latency');

  const reader = session.stream()[Symbol.asyncIterator]();
  await reader.next();
  await until(async () => (await scrape(gateway.metrics)).includes('perdure_open_streams 1'));
  await reader.return();
  await until(async () => (await scrape(gateway.metrics)).includes('perdure_open_streams 0'));

  const hold = gate();
  Object.assign(h.model, { requests: [], script: () => ({ text: 'Just in time.', hold }) });
  const answer = session.ask('slowly');
  await until(() => h.model.requests[0]);
  await Promise.all([logs(worker, 'The worker is stopping'), worker.child.kill('SIGTERM')]);
  hold.open();
  expect(await answer).toMatchObject({ text: 'Just in time.' });
  await client.close();
  const outputs = await Promise.all([worker.done, gateway.stop()]);
  expect(outputs).toMatchObject([{ code: 0, stdout: expect.stringMatching(/flushed\n$/) }, { code: 0 }]);

  const spans = [...outputs[0].stdout.matchAll(/^span (.*)/gm)].map(([, span]) => JSON.parse(span));
  expect(spans.filter(({ attributes }) => !attributes['gen_ai.conversation.id'])).toEqual([]);
  expect(spans[0]).toMatchObject({
    name: 'chat claude-sonnet-5',
    attributes: {
      'gen_ai.operation.name': 'chat',
      'gen_ai.provider.name': 'anthropic',
      'gen_ai.conversation.id': 'watched',
      'gen_ai.usage.input_tokens': expect.any(Number),
    },
  });
  expect(spans.slice(1, 3)).toMatchObject([
    { parent: spans[2].id, attributes: { 'perdure.purpose': 'gist' } },
    { name: 'execute_tool gist', attributes: { 'gen_ai.tool.name': 'gist' } },
  ]);
  expect(spans.at(-2).attributes['error.type']).toBe('unauthorized');

  expect(JSON.stringify(outputs)).not.toMatch(new RegExp([...Object.values(SECRETS), 'hunter2'].join('|')));
  const lines = outputs.flatMap(({ stderr }) => stderr.trim().split('\n')).map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'warn', session: 'watched', code: 'unauthorized' }));
  expect(lines).toContainEqual(expect.objectContaining({ msg: expect.stringMatching(/^Careless.*Redacted/) }));
}, 240_000);

test('a call that outlasts the grace time is taken over, and a second signal ends a worker at once', async () => {
  Object.assign(h.model, { requests: [], script: () => ({ text: 'Never.', hold: never }) });
  const first = await start('worker', ['--grace', '0'], h.sandbox.env);
  const session = h.session();
  await session.send('hi');
  await until(() => h.model.requests[0]);
  expect(await first.stop()).toMatchObject({ code: 0 });

  const second = await start('worker', ['--grace', '3600'], h.sandbox.env);
  await until(() => h.model.requests[1]);
  await until(() => !second.child.kill('SIGTERM'));
  expect(await second.done).toMatchObject({ code: 130 });
}, 240_000);

test('a pool size that makes no sense is refused', () => {
  expect([poolSize(''), poolSize(' 25 ')]).toEqual([undefined, 25]);
  for (const value of ['1', 'many', '2.5']) expect(() => poolSize(value)).toThrow(`PERDURE_POOL_SIZE is "${value}"`);
});
