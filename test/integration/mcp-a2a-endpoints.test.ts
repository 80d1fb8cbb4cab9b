import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { SendMessageRequest, TaskState } from '@a2a-js/sdk';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import fc from 'fast-check';
import { defineAgent, defineApp } from 'perdure';
import { a2aAgent, mcpServer, think } from 'perdure/tools';
import { pino } from 'pino';
import { cardOf } from '../../gateway/a2a/card.js';
import { startGateway } from '../../gateway/server.js';
import { connect } from '../../tools/a2a/connect.js';
import { MODEL, useHarness } from '../support/harness.js';
import { installed } from '../support/mcp-servers.js';
import { call, obedient } from '../support/script.js';
import { callTool, toolContext } from '../support/tool-context.js';
import { gate, never, until } from '../support/wait.js';

const app = defineApp({
  agents: [
    defineAgent({ name: 'shop', description: 'Knows the stock.', model: MODEL, tools: [think] }),
    defineAgent({ name: 'legal', model: MODEL }),
  ],
});
const h = useHarness(app);
const opened = [];
let url: string;

async function gateway(tokens = 'a:ann,b:bob') {
  const started = await startGateway({ ...h.sandbox, app, port: 0, tokens, log: pino({ level: 'silent' }) });
  opened.push(started.stop);
  return started;
}
const as = (token) => ({ authorization: `Bearer ${token}` });
const post = (path, body, headers = as('a')) =>
  fetch(url + path, { method: 'POST', headers, body: JSON.stringify(body) });
const hanging = () => until(() => h.model.requests.some(({ last }) => last.text === 'hang'));

beforeAll(async () => {
  ({ url } = await gateway());
});
beforeEach(() => {
  h.model.script = (seen) => (seen.last.text === 'hang' ? never : obedient(seen));
});
afterAll(() => Promise.all(opened.map((close) => close())));

test.each(['/mcp', '/a2a/shop'])('%s needs a token', async (path) => {
  expect((await post(path, {}, as('wrong'))).status).toBe(401);
});

describe('the MCP endpoint', () => {
  async function client(token = 'a') {
    const mcp = new Client({ name: 'test', version: '1' });
    await mcp.connect(new StreamableHTTPClientTransport(new URL('/mcp', url), { requestInit: { headers: as(token) } }));
    opened.push(() => mcp.close());
    return {
      mcp,
      ask: (input, options = {}, name = 'shop') => mcp.callTool({ name, arguments: input }, undefined, options),
    };
  }

  test('offers each agent as a tool, reports progress, and continues a session for its owner alone', async () => {
    const { mcp, ask } = await client();
    expect((await mcp.listTools()).tools).toMatchObject([
      { name: 'shop', description: 'Knows the stock.' },
      { name: 'legal' },
    ]);
    const progress = [];
    const first = await ask(
      { message: call('think', { thought: 'hm' }) },
      { onprogress: ({ message }) => progress.push(message) },
    );
    expect(progress).toContain('Running think');
    const { session } = first.structuredContent;
    expect((await ask({ message: 'more', session })).structuredContent).toEqual({
      session,
      status: 'answered',
      text: 'echo: more',
    });
    expect(await h.client.session(session).describe()).toMatchObject({ owner: 'ann', agent: 'shop' });

    const refusal = (text) => ({ isError: true, content: [{ text: expect.stringContaining(text) }] });
    expect(await (await client('b')).ask({ message: 'mine?', session })).toMatchObject(refusal('There is no session'));
    expect(await ask({ message: 'hi', session }, {}, 'legal')).toMatchObject(refusal('is with the agent "shop"'));
    expect(await ask({ message: 'hi', session, from: 'admin' })).toMatchObject(refusal('"from"'));
    expect(await ask({ message: 'hi', session, replyTo: {} })).toMatchObject(refusal('"replyTo"'));
    await expect(ask({ message: 'hi' }, {}, 'nobody')).rejects.toThrow('This app has: shop, legal');
    expect(await h.all({ id: session }, 'message.queued')).toHaveLength(2);
  });

  test('says that it has no stream of its own, in the way that clients expect', async () => {
    expect((await fetch(`${url}/mcp`, { headers: as('a') })).status).toBe(405);
  });

  test('a cancellation interrupts its own message and no other', async () => {
    const [one, two] = await Promise.all([client(), client()]);
    const abort = new AbortController();
    const cancelled = one.ask({ message: 'hang', session: 'shared' }, { signal: abort.signal });
    await hanging();
    const waiting = two.ask({ message: 'next', session: 'shared' });
    await h.event({ id: 'shared' }, 'message.queued', { text: 'next' });
    abort.abort();
    await expect(cancelled).rejects.toThrow();
    expect((await waiting).structuredContent.text).toBe('echo: next');
    expect(await h.all({ id: 'shared' }, 'message.settled')).toMatchObject([
      { status: 'interrupted' },
      { status: 'answered' },
    ]);
  });

  test('passes the conformance scenarios that need no fixed tools', async () => {
    const open = await gateway('');
    const run = async (scenario) => {
      const args = [
        installed('conformance/dist/index.js'),
        'server',
        '--url',
        `${open.url}/mcp`,
        '--scenario',
        scenario,
      ];
      return (await promisify(execFile)(process.execPath, args)).stdout;
    };
    const scenarios = [
      'server-initialize',
      'ping',
      'tools-list',
      'server-sse-multiple-streams',
      'dns-rebinding-protection',
    ];
    for (const report of await Promise.all(scenarios.map(run))) expect(report).toMatch(/Passed: ([1-9])\/\1, 0 failed/);
  });
});

describe('the A2A endpoint', () => {
  const client = async (token = 'a', base = url) =>
    (await connect({ name: 'x', url: base, headers: as(token) })).client;
  const saying = (text, more = {}, configuration = {}) =>
    SendMessageRequest.fromJSON({
      message: { messageId: randomUUID(), role: 'ROLE_USER', parts: [{ text }], ...more },
      configuration,
    });
  const textOf = ({ parts }) => parts[0].content.value;

  test('answers a repeated message once, continues its context, and hides it from others', async () => {
    const a2a = await client();
    const request = saying('hi', { metadata: { from: 'admin' } });
    const task = await a2a.sendMessage(request);
    expect([task.status.state, textOf(task.artifacts[0])]).toEqual([TaskState.TASK_STATE_COMPLETED, 'echo: hi']);
    expect(await a2a.sendMessage(request)).toEqual(task);
    const { id, contextId } = task;
    const file = { raw: btoa('a,b'), mediaType: 'text/csv' };
    await a2a.sendMessage(saying('', { contextId, parts: [{ data: { sku: 1 } }, file] }));
    const queued = await h.all({ id: contextId }, 'message.queued');
    expect(queued).toMatchObject([{ text: 'hi' }, { text: '{"sku":1}', attachments: [{ mediaType: 'text/csv' }] }]);
    expect(queued[0].from).toBeUndefined();

    const other = await client('b');
    await expect(other.getTask({ id })).rejects.toThrow('There is no task');
    await expect(other.cancelTask({ id })).rejects.toThrow('There is no task');
    await expect(other.sendMessage(saying('mine?', { contextId }))).rejects.toThrow('There is no session');
    expect((await other.sendMessage(request)).contextId).not.toBe(contextId);
    await expect(a2a.cancelTask({ id })).rejects.toThrow('has ended');
  });

  test('streams the answer while the model writes it', async () => {
    const seen = gate();
    h.model.script = () => ({ text: 'In stock today.', hold: seen });
    const updates = [];
    for await (const { payload } of (await client()).sendMessageStream(saying('stock?'))) {
      updates.push(payload);
      if (payload.$case === 'artifactUpdate') seen.open();
    }
    expect(updates[0].$case).toBe('task');
    expect(updates.at(-2).value).toMatchObject({ append: false, lastChunk: true });
    expect(textOf(updates.at(-2).value.artifact)).toBe('In stock today.');
    expect(updates.at(-1).value.status.state).toBe(TaskState.TASK_STATE_COMPLETED);
  });

  test('a task outlives its gateway, and another shows, follows and cancels it', async () => {
    const doomed = await gateway();
    const { id } = await (await client('a', doomed.url)).sendMessage(saying('hang', {}, { returnImmediately: true }));
    await hanging();
    await doomed.stop();
    const a2a = await client();
    const following = a2a.resubscribeTask({ id });
    expect((await following.next()).value.payload.value.status.state).toBe(TaskState.TASK_STATE_WORKING);
    expect((await a2a.cancelTask({ id })).status.state).toBe(TaskState.TASK_STATE_CANCELED);
    expect((await following.next()).value.payload.value.status.state).toBe(TaskState.TASK_STATE_CANCELED);
  });

  test('speaks version 0.3 too', async () => {
    const card = await (await fetch(`${url}/a2a/legal/.well-known/agent-card.json`, { headers: as('a') })).json();
    expect(card).toMatchObject({ name: 'legal', url: `${url}/a2a/legal`, protocolVersion: '0.3.0' });
    const message = { kind: 'message', messageId: 'old', role: 'user', parts: [{ kind: 'text', text: 'hi' }] };
    const params = { message, configuration: { blocking: true } };
    const { result } = await (
      await post('/a2a/legal', { jsonrpc: '2.0', id: 1, method: 'message/send', params })
    ).json();
    expect(result).toMatchObject({ status: { state: 'completed' }, artifacts: [{ parts: [{ text: 'echo: hi' }] }] });
  });

  test('and so does our toolset, to an agent whose card offers nothing newer', async () => {
    const open = await gateway('');
    const { supportedInterfaces, ...card } = cardOf(app.agents[0], `${open.url}/a2a/shop`, { isLegacy: true });
    const host = createServer((_, response) => response.end(JSON.stringify(card)));
    await once(host.listen(0, '127.0.0.1'), 'listening');
    opened.push(() => host.close().closeAllConnections());
    const [tool] = await a2aAgent({ name: 'old', url: `http://127.0.0.1:${host.address().port}` }).tools(toolContext());
    expect(await callTool(tool, { message: 'hi' })).toMatch(/^echo: hi\n/);
  });

  test.each([
    [[{ text: { words: 'hi' } }], 'message.parts.0.text'],
    [[{ text: 'See this.' }, { file: { bytes: 'YQ==' } }], 'Each part needs'],
  ])('refuses the parts %j rather than lose one', async (parts, reason) => {
    const params = { message: { messageId: 'odd', role: 'ROLE_USER', parts } };
    const { error } = await (await post('/a2a/shop', { jsonrpc: '2.0', id: 1, method: 'SendMessage', params })).json();
    expect(error).toMatchObject({ code: -32602, message: expect.stringContaining(reason) });
  });

  test('blames a malformed request on its sender, whatever is wrong with it', async () => {
    const methods = `SendMessage SendStreamingMessage GetTask CancelTask SubscribeToTask
      message/send message/stream tasks/get tasks/cancel tasks/resubscribe`.split(/\s+/);
    const fields = `id historyLength configuration message message.messageId message.contextId message.taskId
      message.role message.metadata message.parts message.parts.0 message.parts.0.text message.parts.0.kind`.split(
      /\s+/,
    );
    const values = [undefined, null, 5, true, '', 'a:b', '\0', [], [null], {}, { kind: 'file', file: {} }];
    const choices = [methods, fields, values].map((options) => fc.constantFrom(...options));
    const property = fc.asyncProperty(...choices, async (method, field, value) => {
      // Its context is refused last of all, so that few of these start a turn.
      const message = { messageId: 'm', contextId: 'no good', role: 'user', parts: [{ kind: 'text', text: 'hi' }] };
      const params = { id: 's:m', message };
      const steps = field.split('.');
      steps.slice(0, -1).reduce((node, step) => node[step], params)[steps.at(-1)] = value;
      const response = await post('/a2a/shop', { jsonrpc: '2.0', id: 1, method, params });
      expect([response.status, await response.text()]).toEqual([200, expect.not.stringContaining('-32603')]);
    });
    await fc.assert(property, { seed: 1, numRuns: 250 });
  });
});

test.each([
  ['MCP', () => mcpServer({ name: 'peer', url: `${url}/mcp`, headers: as('a'), tools: ['shop'] })],
  ['A2A', () => a2aAgent({ name: 'peer', url: `${url}/a2a/shop`, headers: as('a') })],
])('our own %s toolset asks an agent, and its interrupt reaches that agent', async (_, open) => {
  const toolset = open();
  opened.push(() => toolset.close?.());
  const [tool] = await toolset.tools(toolContext());
  expect(await callTool(tool, { message: 'hi' })).toMatch(/^echo: hi\n\[(session|conversation): /);
  const abort = new AbortController();
  const asking = callTool(tool, { message: 'hang' }, { signal: abort.signal, idempotencyKey: 'call-2' });
  const { closed } = await until(() => h.model.requests.find(({ last }) => last.text === 'hang'));
  abort.abort();
  await expect(asking).rejects.toThrow(/abort/);
  await closed;
});
