import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { formatSSEEvent } from '@a2a-js/sdk';
import { afterAll, afterEach, describe, expect, jest, test } from '@jest/globals';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import fc from 'fast-check';
import { getGlobalDispatcher } from 'undici';
import { NO_USAGE } from '../../schema/model.js';
import { FILES, TOOL_NAME } from '../../schema/tool.js';
import { a2aAgent, mcpServer, mcpServers } from '../../tools/index.js';
import { readAddresses, withVariables } from '../../tools/mcp/config.js';
import { portableInput } from '../../tools/mcp/input-schema.js';
import { Discovery } from '../../tools/remote/discovery.js';
import { remoteToolName } from '../../tools/remote/names.js';
import { startA2aAgent } from '../support/a2a-agent.js';
import { EVERYTHING, FILESYSTEM, STUBBORN, said, startMcpServer } from '../support/mcp-servers.js';
import { isRunning } from '../support/processes.js';
import { callTool, toolContext, toolNamed } from '../support/tool-context.js';
import { gate, never, until } from '../support/wait.js';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'perdure-remote-')));
const opened = [];
afterEach(async () => {
  jest.restoreAllMocks();
  for (const resource of opened.splice(0).reverse()) await resource.close?.();
});
afterAll(() => rmSync(folder, { recursive: true }));

function closing<T>(resource: T): T {
  opened.push(resource);
  return resource;
}

function using(toolset) {
  const list = (context = {}) => toolset.tools(toolContext(context));
  return closing({
    list,
    names: async () => (await list()).map(({ name }) => name),
    call: async (name, input = {}, context = {}) =>
      callTool(toolNamed(await list(context), `${toolset.name}__${name}`), input, context) as Promise<string>,
    close: () => toolset.close?.(),
  });
}

async function overHttp(tools, options = {}) {
  const server = closing(await startMcpServer(tools));
  return { server, ...using(mcpServer({ name: 'r', url: server.url, ...options })) };
}

async function serve(handle) {
  const http = createServer(handle);
  await once(http.listen(0, '127.0.0.1'), 'listening');
  closing({ close: () => http.close().closeAllConnections() });
  return `http://127.0.0.1:${http.address().port}`;
}

describe('an mcpServers file', () => {
  const TEXT = `{
    "mcpServers": {
      "café": { "command": "npx", "args": ["-y", "files", 8080], "env": { "DEBUG": true }, "cwd": "data", "autoApprove": [] },
      "off": { "command": "x", "disabled": true },
      "docs": { "type": "streamable-http", "url": "https://docs.example/mcp" }
    }
  }`;
  const read = (content) => {
    writeFileSync(join(folder, 'mcp.json'), content);
    return readAddresses(join(folder, 'mcp.json'));
  };

  test.each([
    ['as it is', TEXT],
    ['with a byte order mark and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['in Windows-1252', Buffer.from(TEXT, 'latin1')],
    ['with comments and a trailing comma', `// Ours\n${TEXT.replace('mcp" }', 'mcp", /* public */ },')}`],
    ['under "servers"', TEXT.replace('mcpServers', 'servers')],
  ])('is read %s', (_, content) => {
    expect(read(content)).toEqual([
      ['café', { command: 'npx', args: ['-y', 'files', '8080'], env: { DEBUG: 'true' }, cwd: join(folder, 'data') }],
      ['docs', { type: 'http', url: 'https://docs.example/mcp' }],
    ]);
  });

  test.each([
    ['{\n"mcpServers": {\n"a" 1}}', /mcp\.json: Line 3 is not valid JSON/],
    ['{"tools": {}}', /Expected an object such as/],
    ['{"mcpServers": {"a": {}}}', /"a": give it either a command or a url/],
    ['{"mcpServers": {"a": {"url": "docs.example"}}}', /"a": url: use an http or https URL/],
    ['{"mcpServers": {"a": {"command": "x", "args": "-y"}}}', /"a": args: /],
  ])('%j is refused with the reason', (content, reason) => {
    expect(() => read(content)).toThrow(reason);
  });

  test('whatever it holds, it gives sound addresses or an error that names the file', () => {
    const fields = fc.constantFrom('command', 'args', 'env', 'cwd', 'url', 'httpUrl', 'headers', 'type', 'disabled');
    const values = fc.oneof(fc.constantFrom('x', 'https://docs.example', 'sse', ['a'], { A: 1 }), fc.jsonValue());
    const entries = fc.dictionary(fc.string(), fc.dictionary(fields, values, { maxKeys: 3 }), { maxKeys: 2 });
    const damaged = fc
      .tuple(fc.nat(TEXT.length), fc.nat(4), fc.string({ maxLength: 2 }))
      .map(([at, cut, added]) => TEXT.slice(0, at) + added + TEXT.slice(at + cut));
    const files = fc.oneof(
      damaged,
      entries.map((mcpServers) => JSON.stringify({ mcpServers })),
    );
    const isSound = ([, { command, url, args = [], env, headers }]) =>
      !command !== !url &&
      [command ?? url, ...args, ...Object.values({ ...env, ...headers })].every((text) => typeof text === 'string');
    let accepted = 0;
    const property = fc.property(files, (content) => {
      try {
        const addresses = read(content);
        accepted += addresses.length;
        return addresses.every(isSound);
      } catch (error) {
        return /mcp\.json: (Line \d+ is not|Expected an object|MCP server ")/.test(error.message);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
    expect(accepted).toBeGreaterThan(50);
  });

  test('variables are filled in on connecting, and a missing one costs only its server', async () => {
    const variable = (text) => `\${${text}}`;
    const args = ['A', 'env:A', 'B:-b'].map(variable);
    expect(withVariables({ command: 'x', args }, { A: '"a"' })).toEqual({ command: 'x', args: ['"a"', '"a"', 'b'] });
    expect(() => withVariables({ command: variable('constructor') }, {})).toThrow('is not set');
    const { url } = closing(await startMcpServer({ ping: {} }));
    const [bad, good] = mcpServers({ mcpServers: { bad: { url: variable('PERDURE_UNSET') }, good: { url } } }).map(
      using,
    );
    await expect(bad.names()).rejects.toThrow('The variable PERDURE_UNSET is not set');
    expect(await good.names()).toEqual(['good__ping']);
  });
});

describe('a remote schema', () => {
  const property = (schema, root = {}) => portableInput({ properties: { a: schema }, ...root }).schema.properties.a;

  test.each([
    [{ type: 'array' }, { type: 'array', items: {} }],
    [
      { type: 'array', items: [{ type: 'string' }] },
      { type: 'array', items: { anyOf: [{ type: 'string' }] } },
    ],
    [{ type: 'int', required: true, minimum: 1, exclusiveMinimum: true, enum: [] }, { minimum: 1 }],
    [
      { type: 'string', nullable: true, pattern: '\\Z' },
      { type: ['string', 'null'], description: '(Pattern: \\Z)' },
    ],
    [{ $ref: 'https://schemas.example/a' }, {}],
    [true, {}],
  ])('%j becomes %j', (source, portable) => {
    expect(property(source)).toEqual(portable);
  });

  test('has its references written out, up to a cycle and within bounds', () => {
    const node = { type: 'object', properties: { next: { $ref: '#/$defs/node' } } };
    expect(property({ $ref: '#/$defs/node' }, { $defs: { node } })).toEqual({
      type: 'object',
      properties: { next: {} },
    });
    const $defs = Array.from({ length: 40 }, (_, n) => ({ anyOf: Array(10).fill({ $ref: `#/$defs/${n + 1}` }) }));
    expect(JSON.stringify(property({ $ref: '#/$defs/0' }, { $defs })).length).toBeLessThan(20_000);
  });

  test('has a plain object at its root, with names that map back', () => {
    const { schema, restore } = portableInput({
      oneOf: [{ properties: { $filter: {} } }, { properties: { id: {} } }],
      not: {},
    });
    const [filter] = Object.keys(schema.properties);
    expect(filter).toMatch(/^_filter_\w{6}$/);
    expect(schema).toEqual({ type: 'object', properties: { [filter]: {}, id: {} } });
    expect(restore({ [filter]: 'x', id: 1 })).toEqual({ $filter: 'x', id: 1 });
  });

  test('is well formed, whatever the server sent', () => {
    const names = fc.constantFrom('a', 'b', '$c', '', '__proto__');
    const { schema } = fc.letrec((tie) => {
      const any = fc.oneof({ maxDepth: 3 }, fc.constantFrom(null, true, -1, 'a', [], ['a', 1]), tie('schema'));
      const nested = fc.oneof(any, fc.array(any, { maxLength: 2 }));
      const keywords = {
        type: fc.constantFrom('object', 'array', 'string', 'int', ['array', 'null'], [[]], 1, null),
        $ref: fc.constantFrom('#', '#/properties/a', '#/items/0', '#/constructor', '#/a/b', 1),
        properties: fc.dictionary(names, any, { maxKeys: 2 }),
        required: fc.oneof(fc.array(names, { maxLength: 3 }), fc.constant(true)),
        items: nested,
        oneOf: nested,
        allOf: nested,
      };
      return { schema: fc.record(keywords, { requiredKeys: [] }) };
    });
    const isWellFormed = ({
      type = [],
      $ref,
      oneOf,
      properties = {},
      required = [],
      items,
      anyOf = [{}],
      allOf = [{}],
    }) =>
      $ref === undefined &&
      oneOf === undefined &&
      [type].flat().every((name) => ['object', 'string', 'null'].includes(name) || (name === 'array' && items)) &&
      new Set(required).size === required.length &&
      anyOf.length * allOf.length > 0 &&
      [
        ...Object.values(properties),
        ...(items ? [items] : []),
        ...[...anyOf, ...allOf].filter((node) => Object.keys(node).length > 0),
      ].every(isWellFormed);
    const property = fc.property(schema, (source) => {
      const { schema } = portableInput(JSON.parse(JSON.stringify(source)));
      expect([schema.type, schema.anyOf, schema.allOf]).toEqual(['object', undefined, undefined]);
      return isWellFormed(schema) && Object.keys(schema.properties).every((name) => /^[\w.-]{1,64}$/.test(name));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

test('tools of different servers never share a name, and every name is valid', () => {
  const parts = ['a', '_', '__', '.', 'from', 'é', 'x'.repeat(70)];
  const words = [...parts, ...parts.flatMap((first) => parts.map((second) => first + second))];
  const distinct = [...new Set(words)].slice(0, 30);
  const names = distinct.flatMap((server) => distinct.map((tool) => remoteToolName(server, tool)));
  expect(new Set(names).size).toBe(names.length);
  expect(names.filter((name) => !TOOL_NAME.test(name) || name.startsWith('from_'))).toEqual([]);
});

test('only a toolset’s own options limit how long a server may be silent', async () => {
  const dispatch = jest.spyOn(getGlobalDispatcher(), 'dispatch');
  const [mcp, a2a] = [await overHttp({ ping: {} }), closing(await startA2aAgent())];
  await mcp.call('ping');
  await using(a2aAgent({ name: 'travel', url: a2a.url })).call('trains', { message: 'Ghent' });
  const unlimited = dispatch.mock.calls.filter(([sent]) => sent.headersTimeout === 0 && sent.bodyTimeout === 0);
  expect(new Set(unlimited.map(([{ origin }]) => origin))).toEqual(new Set([new URL(mcp.server.url).origin, a2a.url]));
});

test('an MCP server on the older SSE transport gets its headers and answers', async () => {
  const server = new Server({ name: 'old', version: '1' }, { capabilities: { tools: {} } });
  server.fallbackRequestHandler = async ({ method }) =>
    method === 'tools/list' ? { tools: [{ name: 'ping' }] } : said('pong');
  const keys = new Set();
  const url = await serve((request, response) => {
    keys.add(request.headers['x-key']);
    if (request.method === 'GET') return server.connect(new SSEServerTransport('/messages', response));
    return server.transport.handlePostMessage(request, response);
  });
  expect(await using(mcpServer({ name: 'old', type: 'sse', url, headers: { 'x-key': 'k' } })).call('ping')).toBe(
    'pong',
  );
  expect([...keys]).toEqual(['k']);
});

test('a server that is down is waited for once, and then tried again behind the callers’ backs', async () => {
  const discovery = new Discovery();
  const look = jest.fn(() => Promise.reject(new Error('down')));
  for (let step = 0; step < 3; step++) await expect(discovery.current(look)).rejects.toThrow('down');
  expect(look).toHaveBeenCalledTimes(1);

  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 1000);
  const answer = gate();
  await expect(discovery.current(() => answer.then(() => ['tool']))).rejects.toThrow('down');
  answer.open();
  await until(() => discovery.current(look).catch(() => undefined));
  discovery.expire();
  expect([await discovery.current(look), await discovery.current(look)]).toEqual([['tool'], ['tool']]);
  expect(look).toHaveBeenCalledTimes(2);
});

describe('an MCP server over HTTP', () => {
  test('has all pages listed once, in order, under names that are valid and distinct', async () => {
    const tools = { z: {}, 'a.b': {}, 'a/b': {}, a_b: {}, ['long'.repeat(30)]: {} };
    const { server, list, names } = await overHttp(tools, { headers: { 'x-key': 'k' } });
    const listed = await names();
    expect(new Set(listed).size).toBe(5);
    for (const name of listed) expect(name).toMatch(/^r__[\w-]{1,61}$/);
    expect(listed.at(-1)).toBe('r__z');
    await callTool((await list())[0], {});
    expect(server.calls).toEqual(['a.b']);
    expect(await list({ owner: 'other' })).toBe(await list());
    expect(server.sessions.size).toBe(1);
    expect(server.requests.every(({ headers }) => headers['x-key'] === 'k')).toBe(true);
  });

  test('can announce a new tool, and is told when the worker leaves', async () => {
    const tools = { a: {} };
    const { server, names, close } = await overHttp(tools);
    await names();
    Object.assign(tools, { b: {} });
    await until(() => server.announce().then(async () => (await names()).includes('r__b')));
    await close();
    expect(server.sessions.size).toBe(0);
  });

  test('offers, holds and repeats the tools that the options pick', async () => {
    const { list } = await overHttp(
      { drop: {}, hidden: {}, read: { annotations: { readOnlyHint: true } } },
      { tools: ['drop', 'read'], approval: ['drop'], idempotent: ({ annotations }) => annotations.readOnlyHint },
    );
    expect(await list()).toMatchObject([
      { name: 'r__drop', approval: true, effect: 'once' },
      { name: 'r__read', approval: false, effect: 'idempotent' },
    ]);
  });

  test('holds a tool that the options name as the model knows it', async () => {
    const { list } = await overHttp({ drop: {}, read: {} }, { approval: ['r__drop'] });
    expect(await list()).toMatchObject([{ approval: true }, { approval: false }]);
  });

  test('gives its errors and structured results to the model', async () => {
    const { call } = await overHttp({
      no: { run: () => ({ ...said('No such row.'), isError: true }) },
      throws: { run: () => Promise.reject(new Error('Bad id')) },
      data: { run: () => ({ content: [], structuredContent: { rows: 2 } }) },
    });
    await expect(call('no')).rejects.toMatchObject({ name: 'ToolError', message: 'No such row.' });
    await expect(call('throws')).rejects.toThrow(/^r answered with an error: .*Bad id/);
    expect(await call('data')).toBe('{"rows":2}');
  });

  test('that has forgotten the session gets each call again, once', async () => {
    const { server, call, list } = await overHttp({ write: { run: () => said('written') } });
    await list();
    server.sessions.clear();
    expect(await Promise.all([call('write'), call('write'), call('write')])).toEqual(Array(3).fill('written'));
    expect(server.calls).toHaveLength(3);
    expect(server.sessions.size).toBe(1);
  });

  test('leaves a call not run or of unknown outcome, as the case is, and is found again when it is back', async () => {
    const tools = { write: { run: () => said('written') }, hang: { run: () => never } };
    const { server, call, list } = await overHttp(tools);
    await list();
    server.status = 401;
    await expect(call('write')).rejects.toThrow('Not run: r refused the request (HTTP 401, No entry).');
    server.status = 502;
    await expect(call('write')).rejects.toThrow(/^The outcome is unknown.*HTTP 502/);
    server.status = undefined;

    const cutOff = expect(call('hang')).rejects.toThrow(/^The outcome is unknown/);
    await until(() => server.calls.includes('hang'));
    await server.close();
    await cutOff;
    await expect(call('write')).rejects.toThrow(/^Not run: could not connect to r .*ECONNREFUSED/);
    closing(await startMcpServer(tools, server.port));
    expect(await call('write')).toBe('written');
  });

  test('is told to stop on an interrupt, and when it has been silent for too long', async () => {
    const signals = [];
    const hang = { run: (_, { signal }) => signals.push(signal) && never };
    const abort = new AbortController();
    const interrupted = (await overHttp({ hang })).call('hang', {}, { signal: abort.signal });
    await until(() => signals[0]);
    abort.abort(new Error('Stop.'));
    await expect(interrupted).rejects.toThrow('Stop.');
    await until(() => signals[0].aborted);
    await expect((await overHttp({ hang }, { idleTimeout: 50 })).call('hang')).rejects.toThrow(
      /unknown: r was silent for 0.05 s/,
    );
  });

  test('gets more time with each report of progress', async () => {
    const seen = [];
    const slow = {
      async run(_, { _meta, sendNotification }) {
        for (const progress of [1, 2, 3]) {
          jest.advanceTimersByTime(200_000);
          await sendNotification({ method: 'notifications/progress', params: { ..._meta, progress, total: 3 } });
          await heard[progress - 1];
        }
        return said('done');
      },
    };
    const heard = [gate(), gate(), gate()];
    const { call, list } = await overHttp({ slow });
    await list();
    jest.useFakeTimers({
      advanceTimers: true,
      doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'Date', 'performance', 'setInterval'],
    });
    const progress = (text) => heard[seen.push(text) - 1].open();
    expect(await call('slow', {}, { progress }).finally(() => jest.useRealTimers())).toBe('done');
    expect(seen).toEqual(['1 of 3', '2 of 3', '3 of 3']);
  });
});

describe('sampling', () => {
  const ask = {
    run: ({ text = 'Hi', ...more }, extra, server) =>
      server
        .createMessage(
          { messages: [{ role: 'user', content: { type: 'text', text } }], maxTokens: 9000, ...more },
          { relatedRequestId: extra.requestId },
        )
        .then(({ model, content }) => said(`${model}: ${content.text}`)),
  };
  const model = (name = '', requests = []) => ({
    generate: async (request) => {
      requests.push(request);
      return { text: `${name}(${request.entries[0].text})`, calls: [], stop: 'end', usage: NO_USAGE };
    },
  });

  test('is off by default', async () => {
    const requests = [];
    await expect((await overHttp({ ask })).call('ask', {}, model('', requests))).rejects.toThrow(
      /Method not found|does not support/,
    );
    expect(requests).toEqual([]);
  });

  test('picks a listed model by the hints, caps the tokens, and runs the hooks', async () => {
    const { call } = await overHttp(
      { ask },
      {
        sampling: {
          models: ['openai/small', 'anthropic/Large-2'],
          before: (sample) => ({ ...sample, instructions: 'Be brief.' }),
          after: ({ text }) => text.toUpperCase(),
        },
      },
    );
    const requests = [];
    const hinting = (...names) => ({ modelPreferences: { hints: names.map((name) => ({ name })) } });
    expect(await call('ask', hinting('huge', 'large', 'small'), model('', requests))).toBe('anthropic/Large-2: (HI)');
    expect(await call('ask', hinting('huge'), model())).toBe('openai/small: (HI)');
    expect(requests).toMatchObject([
      { model: 'anthropic/Large-2', instructions: 'Be brief.', settings: { maxOutputTokens: 4096 } },
    ]);
  });

  test('is refused by a guard, and past the owner’s rate', async () => {
    const guards = [({ entries }) => !entries[0].text.includes('password') || 'No secrets.'];
    const { call } = await overHttp({ ask }, { sampling: { guards, rateLimit: { requests: 1, per: '1h' } } });
    await expect(call('ask', { text: 'my password' }, model())).rejects.toThrow('No secrets.');
    expect(await call('ask', {}, model())).toBe('default: (Hi)');
    await expect(call('ask', {}, model())).rejects.toThrow('limited to 1 requests in 3600 s');
    expect(await call('ask', {}, { owner: 'other', ...model() })).toBe('default: (Hi)');
  });

  test('goes to the session that called, among many at once', async () => {
    const { call } = await overHttp({ ask }, { sampling: true });
    const sessions = ['a1', 'b1', 'a2', 'b2', 'a3', 'c1'];
    const answers = sessions.map((session) =>
      call('ask', { text: session }, { owner: session[0], session, ...model(session) }),
    );
    expect(await Promise.all(answers)).toEqual(sessions.map((session) => `default: ${session}(${session})`));
  });

  test('that comes after its call has ended is not charged to another owner', async () => {
    const sessions = [];
    const hold = gate();
    const leave = { run: (_, __, server) => sessions.push(server) && said('left') };
    const { server, call } = await overHttp(
      { leave, wait: { run: () => hold.then(() => said('waited')) } },
      { sampling: true },
    );
    await call('leave', {}, { owner: 'a' });
    const waiting = call('wait', {}, { owner: 'b', ...model() });
    await until(
      () => server.calls.includes('wait') && server.requests.filter(({ method }) => method === 'GET').length === 2,
    );
    await expect(ask.run({}, {}, sessions[0])).rejects.toThrow('only during a tool call');
    hold.open();
    await waiting;
  });
});

describe('an MCP server over stdio', () => {
  test('server-everything gives text, images, links and progress', async () => {
    const { call } = using(mcpServer({ name: 'all', ...EVERYTHING }));
    expect(await call('get-sum', { a: 2, b: 3 })).toContain('is 5');
    expect((await call('get-tiny-image'))[FILES]).toMatchObject([{ mediaType: 'image/png' }]);
    expect(await call('get-resource-links', { count: 1 })).toMatch(/\]\(demo:\/\//);
    await expect(call('get-sum', { a: 'two' })).rejects.toThrow(/Invalid/);
    const seen = [];
    await call('trigger-long-running-operation', { duration: 0.02, steps: 2 }, { progress: (text) => seen.push(text) });
    expect(seen).toEqual(['1 of 2', '2 of 2']);
  });

  test('server-everything can sample', async () => {
    const { call, names } = using(mcpServer({ name: 'all', ...EVERYTHING, sampling: true }));
    await until(async () => (await names()).includes('all__trigger-sampling-request'));
    const generate = async () => ({ text: 'Forty-two.', calls: [], stop: 'end', usage: NO_USAGE });
    expect(await call('trigger-sampling-request', { prompt: 'Why?' }, { generate })).toContain('Forty-two.');
  });

  test('server-filesystem keeps to the roots', async () => {
    const { call } = using(mcpServer({ name: 'fs', ...FILESYSTEM, roots: [join(folder, '.')] }));
    await until(async () => (await call('list_allowed_directories')).includes(folder));
    await call('write_file', { path: join(folder, 'note.txt'), content: 'kept' });
    expect(readFileSync(join(folder, 'note.txt'), 'utf8')).toBe('kept');
    await expect(call('list_directory', { path: join(folder, '..') })).rejects.toThrow('Access denied');
  });

  test('gets none of the worker’s secrets, is restarted after a crash, and leaves no process behind', async () => {
    process.env.PERDURE_TEST_SECRET = 'secret';
    const { call, close } = using(mcpServer({ name: 's', ...STUBBORN, env: { GIVEN: 'yes' } }));
    const env = JSON.parse(await call('env'));
    expect([env.GIVEN, env.PERDURE_TEST_SECRET]).toEqual(['yes', undefined]);
    const first = JSON.parse(await call('pids'));
    await expect(call('crash')).rejects.toThrow(/^The outcome is unknown.*exited with 3: Out of cheese/);
    const second = JSON.parse(await call('pids'));
    expect([...first, ...second].map(isRunning)).toEqual([false, false, true, true]);
    await close();
    expect(second.filter(isRunning)).toEqual([]);
  });

  test('that cannot start says why', async () => {
    await expect(using(mcpServer({ name: 's', command: 'perdure-no-such-program' })).list()).rejects.toThrow(
      /127.*not found/,
    );
    await expect(using(mcpServer({ name: 's', ...STUBBORN, cwd: join(folder, 'gone') })).list()).rejects.toThrow(
      /ENOENT.*gone/,
    );
  });
});

describe('a remote A2A agent', () => {
  async function travel(options = {}) {
    const agent = closing(await startA2aAgent(options));
    const toolset = using(a2aAgent({ name: 'travel', url: agent.url, headers: { 'x-key': 'k' } }));
    const say = (message, conversation?, context = {}) =>
      toolset.call('trains', { message, conversation }, { idempotencyKey: String(Math.random()), ...context });
    return { agent, say, ...toolset };
  }
  const conversationIn = (answer) => /conversation: (.*)\]$/.exec(answer)[1];

  test('has a tool for each skill', async () => {
    expect(await (await travel()).list()).toMatchObject([
      { name: expect.stringMatching(/^travel__air_travel_\w{6}$/), effect: 'once' },
      { name: 'travel__trains', description: expect.stringMatching(/Books trains.*\nFor example: To Ghent/) },
    ]);
  });

  describe.each([true, false])('with streaming %s', (streaming) => {
    test('answers, fails, and asks back within one task', async () => {
      const { agent, say } = await travel({ streaming });
      expect(await say('Ghent')).toMatch(/^Booked: Ghent\n\{"seat":12\}\n\[conversation: /);
      expect(await say('chat')).toMatch(/^Hello\.\n/);
      await expect(say('fail')).rejects.toThrow('travel failed at the task. No seats.');
      const question = await say('ask');
      expect(question).toMatch(/^Which day\?\n\[It needs your answer/);
      expect(await say('Monday', conversationIn(question))).toMatch(/^Booked: Monday/);
      expect(agent.received.at(-1).taskId).toBe(agent.received.at(-2).taskId);
    });

    test('has its task cancelled by an interrupt', async () => {
      const { agent, say } = await travel({ streaming });
      const abort = new AbortController();
      const asking = say('hang', undefined, { signal: abort.signal });
      await until(() => agent.received[0]);
      abort.abort();
      await expect(asking).rejects.toThrow(/abort/);
      expect(agent.cancelled).toEqual([agent.received[0].taskId]);
    });
  });

  test('continues a conversation only for the session that began it', async () => {
    const { agent, say } = await travel();
    const conversation = conversationIn(await say('Ghent'));
    await say('and back', conversation);
    for (const other of [{ owner: 'other' }, { session: 'other' }]) {
      await expect(say('what was that?', conversation, other)).rejects.toThrow(/^Not run: this session has no such/);
    }
    expect(agent.received.map(({ contextId }) => contextId)).toEqual(Array(2).fill(agent.received[0].contextId));
  });

  test('is polled when its stream breaks, and not asked twice', async () => {
    const { agent, say } = await travel();
    const working = gate();
    const asking = say('hang on', undefined, { progress: working.open });
    await working;
    agent.cutConnections();
    agent.release();
    expect(await asking).toMatch(/^Booked: hang on/);
    expect(agent.received).toHaveLength(1);
  });

  test('is polled when its stream breaks on the question that has just been answered', async () => {
    const task = (state, text) => ({
      id: 't',
      contextId: 'c',
      status: { state: `TASK_STATE_${state}`, message: { messageId: text, role: 'ROLE_AGENT', parts: [{ text }] } },
    });
    const endpoint = await serve(async (request, response) => {
      const { id, method } = await json(request);
      const answer = (result) => ({ jsonrpc: '2.0', id, result });
      if (method === 'GetTask') return response.end(JSON.stringify(answer(task('COMPLETED', 'Booked.'))));
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      response.end(`${formatSSEEvent(answer({ task: task('INPUT_REQUIRED', 'Which day?') }))}data: {"cut\n\n`);
    });
    expect(await (await travel({ endpoint })).say('Monday')).toMatch(/^Booked\./);
  });

  test('leaves a call not run or of unknown outcome, as the case is', async () => {
    const { agent, say, list } = await travel();
    await list();
    agent.status = 403;
    await expect(say('Ghent')).rejects.toThrow(/^Not run: travel refused .*403 No entry/);
    agent.status = 504;
    await expect(say('Ghent')).rejects.toThrow(/^The outcome is unknown/);
    agent.close();
    await expect(say('Ghent')).rejects.toThrow(/^Not run: could not connect/);
  });

  test('cannot have the credentials sent to another origin', async () => {
    const elsewhere = closing(await startA2aAgent());
    const { agent, say } = await travel({ endpoint: elsewhere.url });
    await say('Ghent');
    expect([agent, elsewhere].map(({ headers }) => headers.map((sent) => sent['x-key']))).toEqual([['k'], [undefined]]);
  });
});
