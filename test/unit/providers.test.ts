import { once } from 'node:events';
import { createServer } from 'node:http';
import { Anthropic } from '@anthropic-ai/sdk';
import { LLMock } from '@copilotkit/aimock';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { z } from 'zod';
import { anthropic, openai, openaiCompatible, resolveProvider } from '../../providers/index.js';
import { cleanJson } from '../../schema/json.js';
import { ModelError } from '../../schema/model.js';
import { scriptedModel } from '../../testing/scripted-model.js';
import { echo, startModelServer } from '../support/model-server/index.js';

const PROTOCOLS = ['anthropic', 'responses', 'chat'];
const FACTORIES = { anthropic, responses: openai, chat: openaiCompatible };
const stock = { name: 'stock', description: 'Units left.', schema: z.toJSONSchema(z.object({ sku: z.string() })) };
const never = new Promise(() => {});
const environment = { ...process.env };

const server = await startModelServer();
beforeEach(() => {
  Object.assign(server, { script: echo, requests: [], refusals: [], contextWindow: undefined, props: false });
  // Whatever a test leaves unset, the SDKs' defaults must not lead off this machine.
  process.env = { ...environment, ...server.env, ANTHROPIC_AUTH_TOKEN: '' };
});
afterEach(() => expect(server.refusals).toEqual([]));
afterAll(async () => {
  process.env = environment;
  await server.close();
});

const provider = (protocol, id = 'test', options = {}, url = server.url) =>
  FACTORIES[protocol](id, { apiKey: 'test', baseURL: protocol === 'anthropic' ? url : `${url}/v1`, ...options });

const user = (text, attachments?) => ({ role: 'user', text, attachments });
const request = (fields = {}) => ({
  model: 'test',
  instructions: 'Be brief.',
  tools: [],
  toolChoice: 'auto',
  settings: {},
  entries: [user('hi')],
  ...fields,
});

const blobs = new Map();
function file(mediaType, content, name = 'a') {
  const bytes = Buffer.from(content);
  const id = String(blobs.size);
  blobs.set(id, bytes);
  return { id, mediaType, name, bytes: bytes.length };
}
function png(side = 1, padding = 0) {
  const header = Buffer.from('89504e470d0a1a0a0000000d494844520000000000000001080600000000000000', 'hex');
  header.writeUInt32BE(side, 16);
  return Buffer.concat([header, Buffer.alloc(padding)]);
}
const image = file('image/png', png(), 'dot.png');
const pdf = file('application/pdf', '%PDF-1.4\n<< /Type /Page >>', 'one.pdf');

const context = (fields = {}) => ({
  cacheKey: 'k'.repeat(128),
  signal: new AbortController().signal,
  onDelta() {},
  readAttachment: async ({ id }) => blobs.get(id),
  ...fields,
});
const generate = (model, fields?, options?) => model.generate(request(fields), context(options));
const lastBody = () => server.requests.at(-1).body;

/** Sends the request, so that the server checks it, and returns its body. */
async function sent(protocol, id, fields) {
  await generate(provider(protocol, id), fields);
  return lastBody();
}

let serial = 0;
const callId = () => `call_${String(serial++).padStart(24, '0')}`;
const data = (text, attachments?) => ({ role: 'data', id: callId(), from: 'memory', text, attachments });

/** The entries that the runtime makes of a reply: its own ids, repaired calls, and a trip through the log. */
function logged(reply, result = {}) {
  const parse = (text) => (text.endsWith('}') ? JSON.parse(text) : {});
  const calls = reply.calls.map((call) => ({
    id: callId(),
    name: call.name.replace(/\W/g, '_'),
    input: parse(call.arguments),
  }));
  const said = cleanJson({ role: 'assistant', text: reply.text, calls, native: reply.native });
  if (calls.length === 0) return reply.text.trim() ? [said] : [];
  return [
    said,
    { role: 'results', results: calls.map(({ id }) => ({ call: id, text: '3', isError: false, ...result })) },
  ];
}

/** Answers with exactly these events, or this error, for the habits of servers that ours does not share. */
async function replay(protocol, events, { status = 200, id = 'test' } = {}) {
  const frame = (event) => `${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`;
  const http = createServer((_, response) => {
    response.writeHead(status, { 'content-type': status === 200 ? 'text/event-stream' : 'application/json' });
    response.end(status === 200 ? events.map(frame).join('') : JSON.stringify(events));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  try {
    return await generate(provider(protocol, id, {}, `http://127.0.0.1:${http.address().port}`));
  } finally {
    http.close().closeAllConnections();
  }
}

describe.each(PROTOCOLS)('%s', (protocol) => {
  test('streams reasoning and text as their own kinds of delta, with usage and rate limits', async () => {
    const usage = { input: 100, output: 20, cacheRead: 60, cacheWrite: 30, reasoning: 5 };
    server.script = () => ({ reasoning: 'Let me see.', text: 'Three 😀 left.', usage });
    const deltas = [];
    const reply = await generate(provider(protocol), {}, { onDelta: (delta) => deltas.push(delta) });

    expect(reply).toMatchObject({ text: 'Three 😀 left.', reasoning: 'Let me see.', calls: [], stop: 'end', usage });
    expect(deltas.map(({ kind }) => kind)).toEqual([...Array(3).fill('reasoning'), ...Array(3).fill('text')]);
    expect(deltas.map(({ text }) => text).join('')).toBe('Let me see.Three 😀 left.');
    expect(reply.rateLimits).toMatchObject({
      requests: { limit: 1000, remaining: 999 },
      tokens: { remaining: 1990000 },
    });
    expect(Date.parse(reply.rateLimits.requests.reset)).toBeGreaterThan(Date.now());
  });

  test('a plain reply has nothing native to store', async () => {
    const reply = await generate(provider(protocol));
    expect(reply.text).toBe('echo: hi');
    expect(reply.native).toBeUndefined();
  });

  test('reasoning goes back with parallel calls whose ids, names and arguments the runtime replaced', async () => {
    const calls = [{ name: 'stock', input: { sku: 'A' } }, { name: 'no.such', arguments: '{"sku":' }, { name: 'now' }];
    server.script = () => ({ reasoning: 'Look it up.', text: 'One moment.', calls });
    const reply = await generate(provider(protocol), { tools: [stock] });
    expect(reply.stop).toBe('calls');
    expect(reply.calls.map((call) => call.arguments)).toEqual(['{"sku":"A"}', '{"sku":', '{}']);
    expect(JSON.stringify(reply.native)).not.toMatch(/One moment|sku|call_|toolu_/);

    const entries = [user('hi'), ...logged(reply, { text: 'No stock.', isError: true })];
    await generate(provider(protocol), { tools: [stock], entries });
    const seen = server.requests[1];
    expect(seen.raw).toMatch(/"signature"|"encrypted_content":|"reasoning_content":"Look it up."/);
    expect(seen.messages[1]).toMatchObject({ text: 'One moment.', calls: entries[1].calls });
    expect(seen.results.map(({ name, isError }) => [name, isError])).toEqual([
      ['stock', true],
      ['no_such', true],
      ['now', true],
    ]);
  });

  test('a call cut off by the token limit is handed over unrepaired', async () => {
    const calls = [
      { name: 'write', arguments: '{"path":"a","body":"hal' },
      { name: 'write', arguments: '' },
    ];
    server.script = () => ({ calls, stop: 'length' });
    expect(await generate(provider(protocol))).toMatchObject({ stop: 'length', calls });
  });

  test.each([
    [{ text: '' }, 'end'],
    [{ text: 'No.', stop: 'refusal' }, 'refusal'],
    [{ reasoning: 'Hmm', stop: 'length' }, 'length'],
  ])('the reply %j stops with %s and keeps nothing to replay', async (scripted, stop) => {
    server.script = () => scripted;
    expect(await generate(provider(protocol))).toMatchObject({ stop, native: undefined });
  });

  test('forbidding calls keeps the tool list', async () => {
    await sent(protocol, 'test', { tools: [stock], toolChoice: 'none' });
    expect(server.requests[0]).toMatchObject({ tools: ['stock'], toolChoice: 'none' });
  });

  test('data is a call and its result, and an instruction is tagged user text', async () => {
    const entries = [user('hi'), data('Likes tea.'), { role: 'instruction', from: 'skill', text: 'Rhyme.' }];
    await sent(protocol, 'test', { entries });
    expect(server.requests[0].messages.slice(1)).toMatchObject([
      { role: 'assistant', calls: [{ name: 'from_memory' }] },
      { role: 'tool', name: 'from_memory', text: 'Likes tea.' },
      { role: 'user', text: '<instruction from="skill">\nRhyme.\n</instruction>' },
    ]);
  });

  test('a union at the root of a tool schema becomes one object', async () => {
    const either = z.union([z.object({ op: z.literal('a'), x: z.string() }), z.object({ op: z.literal('b') })]);
    await sent(protocol, 'test', { tools: [{ ...stock, schema: z.toJSONSchema(either) }] });
    expect(server.requests[0].raw).toMatch(/"op":\{"anyOf":.*"const":"a".*"const":"b".*"x":\{"type":"string"/);
  });

  test('render gives what generate sends, with no key', async () => {
    const fields = { tools: [stock], entries: [user('', [image])], settings: { thinking: 'low' } };
    const rendered = await FACTORIES[protocol]('test', { apiKey: '' }).render(request(fields), context());
    expect(await sent(protocol, 'test', fields)).toEqual(rendered);
  });

  test('extra headers and body fields are sent', async () => {
    await generate(provider(protocol, 'test', { headers: { 'x-team': 'a' }, body: { service_tier: 'auto' } }));
    expect(server.requests[0]).toMatchObject({ headers: { 'x-team': 'a' }, body: { service_tier: 'auto' } });
  });

  describe('attachments', () => {
    const id = protocol === 'chat' ? 'gpt-4o' : 'test';
    const media = () => server.requests.at(-1).messages.flatMap((message) => message.media ?? []);

    test('images and PDFs arrive from a user, from data and from a tool', async () => {
      const attachments = [image, pdf];
      const round = logged({ text: '', calls: [{ name: 'look', arguments: '{}' }] }, { attachments, isError: true });
      await sent(protocol, id, { entries: [user(' ', attachments), data('Found.', attachments), ...round] });
      expect(media()).toEqual(Array(3).fill(['image/png', 'application/pdf']).flat());
    });

    test('a text file reads the same in any encoding and with any line ends', async () => {
      const saved = [Buffer.from('é\r\nb', 'latin1'), Buffer.from('\ufeffé\r\nb', 'utf16le'), '\ufeffé\nb'];
      for (const bytes of saved) await sent(protocol, id, { entries: [user('', [file('text/csv', bytes)])] });
      expect(server.requests.map((seen) => seen.lastUser)).toEqual(Array(3).fill('<file name="a">\né\nb\n</file>'));
    });

    test('an image is sent as the type that it really is', async () => {
      await sent(protocol, id, { entries: [user('', [file('image/jpeg', png())])] });
      expect(media()).toEqual(['image/png']);
    });

    test.each([
      ['an empty image', file('image/png', ''), 'not a readable'],
      ['a cut-off image', file('image/png', png().subarray(0, 10)), 'not a readable'],
      ['a false PDF', file('application/pdf', 'hello'), 'not a readable PDF'],
      ['an encrypted PDF', file('application/pdf', '%PDF-1.4 /Encrypt 5 0 R'), 'encrypted'],
      ['a very long PDF', file('application/pdf', `%PDF-1.4${'/Type /Page '.repeat(1001)}`), 'PDF pages'],
      ['binary called text', file('text/plain', png()), 'not readable text'],
      ['another type', file('audio/wav', 'RIFF'), 'does not accept'],
    ])('%s becomes a note', async (_, attachment, reason) => {
      await sent(protocol, id, { entries: [user('', [attachment])] });
      expect(server.requests[0].lastUser).toContain(reason);
      expect(media()).toEqual([]);
    });

    test('when the server refuses an image, the session goes on with a note', async () => {
      const refusal = { error: { status: 400, message: 'Could not process image' } };
      server.script = () => (media().length > 0 ? refusal : { reasoning: 'Hmm', calls: [{ name: 'look' }] });
      const entries = [user('hi')];
      for (let round = 0; round < 3; round++) {
        entries.push(...logged(await generate(provider(protocol, id), { entries }), { attachments: [image] }));
      }
      expect(server.requests).toHaveLength(5);
      expect(server.requests[4].last.text).toContain('"dot.png" (image/png) is not shown');
    });
  });

  describe('structured output', () => {
    const id = protocol === 'chat' ? 'gpt-4o' : 'test';
    const format = (body) => body.output_config?.format ?? body.text?.format ?? body.response_format?.json_schema;

    test('a schema that fits is enforced natively', async () => {
      const output = z.toJSONSchema(z.object({ n: z.int(), tags: z.array(z.string().nullable()) }), { io: 'input' });
      const body = await sent(protocol, id, { output, tools: [stock] });
      expect(format(body).schema).toMatchObject({ required: ['n', 'tags'], additionalProperties: false });
      expect(server.requests[0].system).toBe('Be brief.');
    });

    const tree = z.object({ children: z.array(z.lazy(() => tree)) });
    test.each([
      ['an array', z.array(z.string())],
      ['a record', z.record(z.string(), z.number())],
      ['a string length', z.object({ name: z.string().min(2) })],
      ['recursion', tree],
    ])('%s is asked for in words', async (_, schema) => {
      expect(format(await sent(protocol, id, { output: z.toJSONSchema(schema) }))).toBeUndefined();
      expect(server.requests[0].system).toMatch(/^Be brief\.\n\n.*JSON Schema:\n\{/);
    });
  });

  describe('failures', () => {
    test.each([
      ['rate_limited', { status: 429, message: 'Too many tokens per minute' }],
      ['unavailable', { status: 500, message: 'Oops' }],
      ['unavailable', { status: 529, message: 'Overloaded' }],
      ['unauthorized', { status: 401, message: 'Bad key' }],
      ['unauthorized', { status: 403, message: 'Not for you' }],
      ['invalid_request', { status: 404, message: 'No such model' }],
      ['too_large', { status: 413, message: 'Too many bytes' }],
      ['too_large', { status: 429, message: 'Request too large for gpt-4o on tokens per min' }],
      ['too_large', { status: 400, message: "This model's maximum context length is 65536 tokens" }],
      ['out_of_credit', { status: 402, message: 'Pay' }],
      ['out_of_credit', { status: 429, code: 'enforced_spend_limit_reached', message: 'Cap' }],
      ['out_of_credit', { status: 429, type: 'insufficient_quota', message: 'Quota' }],
      ['out_of_credit', { status: 400, message: 'You have reached your specified API usage limits' }],
    ])('%s: %j, after one attempt', async (code, error) => {
      server.script = () => ({ error });
      const failure = await generate(provider(protocol)).catch((thrown) => thrown);
      expect(failure).toBeInstanceOf(ModelError);
      expect([failure.code, failure.message, server.requests.length]).toEqual([code, error.message, 1]);
    });

    test.each([
      [{ 'retry-after': '90' }, 90_000],
      [{ 'retry-after': '1', 'retry-after-ms': '250' }, 250],
      [{ 'retry-after': 'Wed, 21 Oct 2015 07:28:00 GMT' }, 0],
      [{ 'retry-after': 'soon' }, undefined],
    ])('the headers %j ask for a wait of %s ms', async (headers, retryAfter) => {
      server.script = () => ({ error: { status: 429, message: 'Wait', headers } });
      await expect(generate(provider(protocol))).rejects.toMatchObject({ code: 'rate_limited', retryAfter });
    });

    test('a request past the context window is too large', async () => {
      server.contextWindow = 10;
      await expect(generate(provider(protocol))).rejects.toMatchObject({ code: 'too_large' });
    });

    test.each([
      ['unavailable', { status: 529, message: 'Overloaded' }],
      ['rate_limited', { status: 429, message: 'Slow down' }],
      ['out_of_credit', { status: 429, code: 'insufficient_quota', message: 'Quota' }],
      ['invalid_request', { status: 400, message: 'Bad' }],
    ])('%s inside a stream that began well', async (code, error) => {
      server.script = () => ({ text: 'Half', fault: 'error-in-stream', error });
      await expect(generate(provider(protocol))).rejects.toMatchObject({ code, message: error.message });
    });

    test.each(['cut', 'drop'])('a stream that is %s is not taken for a reply', async (fault) => {
      server.script = () => ({ text: 'Half of it', fault });
      await expect(generate(provider(protocol))).rejects.toMatchObject({ code: 'stream_broken' });
    });

    test.each([
      ['only pings', () => ({ text: 'Half of it', fault: 'stall' })],
      ['no headers', () => never],
    ])('a server that sends %s has stalled', async (_, script) => {
      server.script = script;
      await expect(generate(provider(protocol, 'test', { stallTimeout: 200 }))).rejects.toMatchObject({
        code: 'stream_broken',
        message: expect.stringContaining('stalled'),
      });
    });

    test('an abort closes the connection and rejects with its reason', async () => {
      server.script = () => ({ text: 'Half of it', hold: never });
      const stop = new AbortController();
      const reason = new Error('interrupted');
      const options = { signal: stop.signal, onDelta: () => stop.abort(reason) };
      await expect(generate(provider(protocol), {}, options)).rejects.toBe(reason);
      await server.requests[0].closed;
      await expect(generate(provider(protocol), {}, options)).rejects.toBe(reason);
      expect(server.requests).toHaveLength(1);
    });

    test('a server that is down is unavailable, and the message says why', async () => {
      const gone = await startModelServer();
      await gone.close();
      await expect(generate(provider(protocol, 'test', {}, gone.url))).rejects.toMatchObject({
        code: 'unavailable',
        message: expect.stringContaining('ECONNREFUSED'),
      });
    });

    test('a malformed key is reported without being quoted, and a malformed address with it', async () => {
      const failure = await generate(provider(protocol, 'test', { apiKey: 'sec\nret' })).catch((error) => error);
      expect(failure).toMatchObject({ code: 'unauthorized', message: expect.not.stringContaining('sec') });
      await expect(generate(provider(protocol, 'test', { baseURL: 'nowhere' }))).rejects.toThrow('"nowhere"');
    });
  });
});

describe('any conversation', () => {
  const words = fc.constantFrom('yes', 'a 😀 b', ' padded ');
  const files = fc.subarray([image, pdf, file('text/plain', 'notes'), file('image/png', 'broken')]);
  const arrival = fc.oneof(
    fc.tuple(words, files).map(
      ([text, attachments]) =>
        () =>
          user(text, attachments),
    ),
    fc.tuple(words, files).map(
      ([text, attachments]) =>
        () =>
          data(text, attachments),
    ),
    words.map((text) => () => ({ role: 'instruction', from: 'skill', text })),
  );
  const step = fc.record({
    imported: fc.array(words, { maxLength: 2 }),
    arrivals: fc.array(arrival, { minLength: 1, maxLength: 2 }),
    replies: fc.array(
      fc.record({
        text: fc.constantFrom('', '\n\n', 'Fine.', 'nul \0 half \ud83d'),
        reasoning: fc.constantFrom(undefined, '', 'Hmm.', 'nul \0'),
        calls: fc.subarray([{ name: 'stock' }, { name: 'a.b', arguments: '{"cut' }]),
      }),
      { minLength: 1, maxLength: 2 },
    ),
    attachments: files,
    newEpoch: fc.nat(4).map((n) => n === 0),
  });
  const setup = fc.record({
    instructions: fc.constantFrom('', ' ', 'Be brief.'),
    tools: fc.subarray([stock]),
    settings: fc.record({ thinking: fc.constantFrom(undefined, 'off', 'low', 'max'), temperature: fc.constant(0.5) }),
  });
  const wire = ({ raw }) => {
    const body = JSON.parse(raw, (key, value) => (key === 'cache_control' ? undefined : value));
    return JSON.stringify([body.system ?? body.instructions, body.tools, ...(body.messages ?? body.input)]).slice(
      0,
      -1,
    );
  };

  test.each([
    ['anthropic', 'claude-haiku-4-5'],
    ['anthropic', 'claude-fable-5-2'],
    ['responses', 'gpt-5.6-sol'],
    ['chat', 'gpt-5.6-sol'],
    ['chat', 'deepseek-v4-pro'],
    ['chat', 'gemini-3-pro'],
  ])('is valid for %s %s, and only grows at its end within an epoch', async (protocol, id) => {
    const model = provider(protocol, id);
    const converse = async (fields, steps) => {
      let entries = [];
      let before = '';
      for (const { imported, arrivals, replies, attachments, newEpoch } of steps) {
        entries.push(...imported.map((text) => ({ role: 'assistant', text, calls: [] })));
        entries.push(...arrivals.map((arrive) => arrive()));
        for (const reply of replies) {
          if (entries.at(-1).role === 'assistant') break;
          server.script = () => reply;
          entries.push(...logged(await generate(model, { ...fields, entries }), { attachments }));
          expect(wire(server.requests.at(-1)).slice(0, before.length)).toBe(before);
          before = newEpoch ? '' : wire(server.requests.at(-1));
          if (newEpoch) entries = entries.map(({ native, ...entry }) => entry);
        }
      }
    };
    const steps = fc.array(step, { minLength: 1, maxLength: 4 });
    await fc.assert(fc.asyncProperty(setup, steps, converse), { seed: 7, numRuns: 15 });
  });
});

describe('Anthropic', () => {
  const adaptive = { type: 'adaptive', display: 'summarized' };

  test.each([
    ['claude-haiku-4-5', { thinking: 'medium' }, { type: 'enabled', budget_tokens: 8192 }, undefined],
    ['claude-sonnet-4-20250514', { thinking: 'max' }, { type: 'enabled', budget_tokens: 24_000 }, undefined],
    ['claude-haiku-4-5', { thinking: 'high', maxOutputTokens: 1000 }, undefined, undefined],
    ['claude-3-5-haiku-20241022', { thinking: 'high' }, undefined, undefined],
    ['us.anthropic.claude-opus-4-7-v1:0', { thinking: 'high', temperature: 0 }, adaptive, 'high'],
    ['claude-opus-4-7', { thinking: 'off' }, undefined, undefined],
    ['claude-sonnet-5', {}, adaptive, undefined],
    ['claude-sonnet-5', { thinking: 'off' }, { type: 'disabled' }, undefined],
    ['claude-opus-5-5', { thinking: 'off' }, adaptive, 'low'],
  ])('%s with %j thinks as it can', async (id, settings, thinking, effort) => {
    const body = await sent('anthropic', id, { settings });
    expect([body.thinking, body.output_config?.effort]).toEqual([thinking, effort]);
  });

  test('budget thinking rests for a turn that began without it', async () => {
    const entries = [user('hi'), data('Likes tea.')];
    const settings = { thinking: 'low' };
    expect((await sent('anthropic', 'claude-haiku-4-5', { entries, settings })).thinking).toBeUndefined();
    entries.push(user('And?'));
    expect((await sent('anthropic', 'claude-haiku-4-5', { entries, settings })).thinking.type).toBe('enabled');
  });

  test('cache marks lie on the prompt, on the end of the last request and on the end of this one', async () => {
    const entries = [
      user('one'),
      user('two'),
      ...logged({ text: 'ok', calls: [] }),
      user('three'),
      data('x'),
      user('four'),
    ];
    const body = await sent('anthropic', 'test', { entries });
    const blocks = [...body.system, ...body.messages.flatMap((message) => message.content)];
    expect(blocks.filter((block) => block.cache_control).map(({ text }) => text)).toEqual(['Be brief.', 'two', 'four']);
  });

  test('interleaved, redacted and empty thinking goes back in its place, and empty text does not', async () => {
    const blocks = [
      { type: 'thinking', thinking: '', signature: 's1' },
      { type: 'text', text: 'First.' },
      { type: 'redacted_thinking', data: 'xyz' },
      { type: 'text', text: '' },
      { type: 'tool_use', id: 'toolu_1', name: 'stock', input: { sku: 'A' } },
      { type: 'text', text: 'Second.' },
    ];
    const events = blocks.map((block, index) => ({ type: 'content_block_start', index, content_block: block }));
    const entries = [user('hi'), ...logged(await replay('anthropic', [...events, { type: 'message_stop' }]))];
    const body = await anthropic('test').render(request({ entries }), context());
    const call = { ...blocks[4], id: entries[1].calls[0].id };
    expect(body.messages[1].content).toEqual([...blocks.slice(0, 3), call, blocks[5]]);
  });

  test.each([
    ['over 5 MB in base64', [file('image/png', png(1, 3_940_000))], 0],
    ['over 8000 pixels', [file('image/png', png(8001))], 0],
    ['past the twentieth, when one is large', [file('image/png', png(2001)), ...Array(21).fill(image)], 20],
    ['past the hundredth', Array(101).fill(image), 100],
  ])('an image %s becomes a note', async (_, attachments, shown) => {
    const { content } = (await sent('anthropic', 'test', { entries: [user('', attachments)] })).messages[0];
    expect(content.map(({ type }) => type)).toEqual(attachments.map((_, index) => (index < shown ? 'image' : 'text')));
  });

  test('a supplied client is used, and its own retries are turned off', async () => {
    const client = new Anthropic({ apiKey: 'mine', baseURL: server.url, maxRetries: 5 });
    server.script = () => ({ error: { status: 500, message: 'Oops' } });
    await expect(generate(anthropic('test', { client }))).rejects.toMatchObject({ code: 'unavailable' });
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(['Bearer mine']);
  });
});

describe('OpenAI Responses', () => {
  test.each([
    ['gpt-4.1', 'high', undefined, 0.5],
    ['o3', 'off', 'low', undefined],
    ['gpt-5-mini', 'off', 'minimal', undefined],
    ['gpt-5.2', 'off', 'none', 0.5],
    ['gpt-5.2', 'max', 'xhigh', undefined],
    ['gpt-5.6-sol', undefined, undefined, undefined],
  ])('%s with thinking %s gets effort %s and temperature %s', async (id, thinking, effort, temperature) => {
    const body = await sent('responses', id, { settings: { thinking, temperature: 0.5, maxOutputTokens: 1 } });
    expect([body.reasoning?.effort, body.temperature, body.store]).toEqual([effort, temperature, false]);
  });

  test('reasoning without encrypted content is left out with every item id, and the phase is kept', async () => {
    const output = [
      { type: 'reasoning', id: 'rs_1', summary: [] },
      { type: 'message', id: 'msg_1', phase: 'commentary', content: [{ type: 'output_text', text: 'Looking.' }] },
      { type: 'function_call', id: 'fc_1', call_id: 'theirs', name: 'stock', arguments: '{}' },
    ];
    const reply = await replay('responses', [
      { type: 'response.completed', response: { status: 'completed', output } },
    ]);
    const { input } = await sent('responses', 'test', { entries: [user('hi'), ...logged(reply)] });
    expect(input[1]).toEqual({ role: 'assistant', content: 'Looking.', phase: 'commentary' });
    expect(server.requests[0].raw).not.toMatch(/rs_1|msg_1|fc_1|theirs/);
  });
});

describe('Chat Completions', () => {
  const chunk = (delta, finish_reason?) => ({ choices: [{ delta, finish_reason }] });
  const part = (fields, name, text) => chunk({ tool_calls: [{ ...fields, function: { name, arguments: text } }] });

  test.each([
    ['share an index', { index: 0, id: 'x' }, { index: 0 }, { index: 0, id: 'y' }, { index: 0 }],
    ['have no index', { id: 'x' }, {}, { id: 'y' }, {}],
    ['share an id', { index: 0, id: 'x' }, { index: 0, id: 'x' }, { index: 1, id: 'x' }, { index: 1, id: 'x' }],
    ['have no id', { index: 0 }, { index: 0, id: '' }, { index: 1 }, { index: 1, id: '' }],
    ['have neither', {}, {}, {}, {}],
  ])('parallel calls that %s stay apart', async (_, a, aRest, b, bRest) => {
    const events = [part(a, 'f', '{"n"'), part(aRest, '', ':1}'), part(b, 'f', '{"n"'), part(bRest, '', ':2}')];
    const reply = await replay('chat', [...events, chunk({}, 'stop')]);
    expect(reply).toMatchObject({ stop: 'calls', calls: [{ arguments: '{"n":1}' }, { arguments: '{"n":2}' }] });
  });

  test('a slow reply has not stalled while it keeps coming', async () => {
    async function* slowly() {
      for (const content of 'abcd') {
        jest.advanceTimersByTime(900);
        yield chunk({ content }, content === 'd' && 'stop');
      }
    }
    const withResponse = async () => ({ data: slowly(), response: new Response() });
    const client = { chat: { completions: { create: () => ({ withResponse }) } } };
    jest.useFakeTimers();
    const reply = generate(openaiCompatible('test', { client, stallTimeout: '1s' }));
    expect((await reply.finally(() => jest.useRealTimers())).text).toBe('abcd');
  });

  test('interleaved calls follow their index', async () => {
    const opened = [part({ index: 0, id: 'x' }, 'f', '{"n"'), part({ index: 1, id: 'y' }, 'g', '{"n"')];
    const rest = [part({ index: 0 }, '', ':1}'), part({ index: 1 }, '', ':2}'), chunk({}, 'tool_calls')];
    expect((await replay('chat', [...opened, ...rest])).calls).toEqual([
      { name: 'f', arguments: '{"n":1}' },
      { name: 'g', arguments: '{"n":2}' },
    ]);
  });

  test('signed reasoning that came in fragments, and a call signature, go back whole', async () => {
    const detail = (fields) => ({ reasoning_details: [{ type: 'reasoning.text', index: 0, ...fields }] });
    const signed = { extra_content: { google: { thought_signature: 'sig' } } };
    const reply = await replay('chat', [
      chunk({ reasoning: 'Let ', ...detail({ text: 'Let ' }) }),
      chunk({ reasoning: 'me.', ...detail({ text: 'me.', signature: 's' }) }),
      part({ id: 'x', ...signed }, 'f', '{}'),
      chunk({}, 'tool_calls'),
    ]);
    expect(reply.reasoning).toBe('Let me.');
    const { messages } = await sent('chat', 'gemini-3-pro', { entries: [user('hi'), ...logged(reply)] });
    expect(messages[2]).toMatchObject({ ...detail({ text: 'Let me.', signature: 's' }), tool_calls: [signed] });
  });

  test.each([
    ['unauthorized', 400, [{ error: { code: 400, message: 'API key not valid.' } }], 'API key not valid.'],
    ['rate_limited', 429, [{ error: { code: 429, message: 'You exceeded your current quota' } }], 'quota'],
    ['too_large', 400, { code: 'x', error: "This model's maximum prompt length is 131072" }, '131072'],
    ['too_large', 400, { error: { type: 'exceed_context_size_error', message: 'Try a larger one' } }, 'larger'],
    ['invalid_request', 404, { object: 'error', message: 'No such model' }, 'No such model'],
    ['unavailable', 200, [chunk({ content: 'Half' }, 'insufficient_system_resource')], 'gave up'],
  ])('%s is read from a %s with the body %j', async (code, status, body, message) => {
    const failure = { code, message: expect.stringContaining(message) };
    await expect(replay('chat', body, { status })).rejects.toMatchObject(failure);
  });

  test.each([
    ['qwen3:8b', { reasoning_effort: 'high', temperature: 1.5, max_tokens: 99 }],
    ['gpt-5.6-sol', { reasoning_effort: 'none', max_completion_tokens: 99 }],
    ['deepseek-v4-pro', { thinking: { type: 'enabled' }, reasoning_effort: 'max', max_tokens: 99 }],
    ['glm-5', { thinking: { type: 'enabled' }, temperature: 1 }],
    ['grok-4.3', { reasoning_effort: 'high' }],
  ])('%s gets the settings in its own terms', async (id, fields) => {
    const settings = { thinking: 'max', temperature: 1.5, maxOutputTokens: 99 };
    expect(await sent('chat', id, { settings, tools: [stock] })).toMatchObject(fields);
  });

  test('a server that cannot forbid calls is offered no tools', async () => {
    await sent('chat', 'glm-5', { tools: [stock], toolChoice: 'none' });
    expect(server.requests[0]).toMatchObject({ tools: [], toolChoice: 'auto' });
  });

  test('a model said to have no vision gets a note, as does a PDF by default', async () => {
    await generate(provider('chat', 'test', { images: false }), { entries: [user('', [image, pdf])] });
    expect(server.requests[0].lastUser).toMatch(/dot\.png.*not shown.*one\.pdf.*not shown/s);
  });

  test('the context window is asked of llama.cpp once, and is unknown on other servers', async () => {
    expect(await provider('chat').contextWindow()).toBeUndefined();
    Object.assign(server, { props: true, contextWindow: 8192 });
    const model = provider('chat');
    expect(await model.contextWindow()).toBe(8192);
    server.contextWindow = 1;
    expect(await model.contextWindow()).toBe(8192);
    expect(await provider('chat', 'test', { contextWindow: 500 }).contextWindow()).toBe(500);
  });
});

describe('resolveProvider', () => {
  test.each([
    ['anthropic/claude-haiku-4-5', 'anthropic', 'claude-haiku-4-5', 200_000],
    ['openai/gpt-4o', 'responses', 'gpt-4o', 128_000],
    ['openai-compatible/org/model:8b', 'chat', 'org/model:8b', undefined],
  ])('%s is made once and uses the environment', async (name, protocol, model, window) => {
    expect(resolveProvider(name)).toBe(resolveProvider(name));
    expect(resolveProvider(name).id).toBe(name);
    expect(await resolveProvider(name).contextWindow()).toBe(window);
    await generate(resolveProvider(name));
    expect(server.requests).toMatchObject([{ protocol, model }]);
  });

  test.each(['gpt-4o', 'google/gemini', 'openai/', 'openai/ x', 'constructor/x', '', undefined, {}])(
    'refuses %j',
    (model) => {
      expect(() => resolveProvider(model)).toThrow(/is not a model/);
    },
  );

  test.each([
    ['anthropic/keyless', 'ANTHROPIC_API_KEY'],
    ['openai/keyless', 'OPENAI_API_KEY'],
  ])('%s names %s when it is missing, and works once it is set', async (name, variable) => {
    delete process.env[variable];
    const failure = { code: 'unauthorized', message: expect.stringContaining(variable) };
    await expect(generate(resolveProvider(name))).rejects.toMatchObject(failure);
    process.env[variable] = 'test';
    expect((await generate(resolveProvider(name))).text).toBe('echo: hi');
  });

  test('a compatible server needs no key', async () => {
    delete process.env.OPENAI_API_KEY;
    expect((await generate(resolveProvider('openai-compatible/keyless'))).text).toBe('echo: hi');
  });
});

describe.each(PROTOCOLS)('%s against aimock', (protocol) => {
  const mock = new LLMock({ port: 0, host: '127.0.0.1' });
  const calls = ['A', 'B'].map((sku) => ({ name: 'stock', arguments: JSON.stringify({ sku }) }));
  const ask = (text, rest = []) =>
    generate(provider(protocol, 'test', {}, mock.url), { tools: [stock], entries: [user(text), ...rest] });

  beforeAll(async () => {
    mock.on({ hasToolResult: true }, { content: 'Three of each.', reasoning: 'Both are in.' });
    mock.onMessage('count', { toolCalls: calls });
    mock.onMessage('cut', { content: 'x'.repeat(200) }, { chunkSize: 5, truncateAfterChunks: 4, latency: 1 });
    await mock.start();
  });
  afterAll(() => mock.stop());

  test('answers a turn with parallel calls', async () => {
    const reply = await ask('count');
    expect(reply).toMatchObject({ stop: 'calls', calls });
    expect(await ask('count', logged(reply))).toMatchObject({
      text: 'Three of each.',
      reasoning: 'Both are in.',
      stop: 'end',
    });
  });

  test('reports a rate limit and a cut stream', async () => {
    mock.nextRequestError(429, { message: 'Wait', type: 'rate_limit_error' });
    await expect(ask('count')).rejects.toMatchObject({ code: 'rate_limited', message: 'Wait' });
    await expect(ask('cut')).rejects.toMatchObject({ code: 'stream_broken' });
  });
});

describe('scriptedModel', () => {
  test('gives its replies in order, keeps the requests, and says when it has run out', async () => {
    const busy = new ModelError('rate_limited', 'Wait');
    const model = scriptedModel([{ calls: [{ name: 'stock', input: { sku: 'A' } }] }, busy, 'Three.']);
    expect(await generate(model)).toMatchObject({
      stop: 'calls',
      calls: [{ name: 'stock', arguments: '{"sku":"A"}' }],
    });
    await expect(generate(model)).rejects.toBe(busy);
    expect(await generate(model)).toMatchObject({ stop: 'end', text: 'Three.', usage: { output: 2 } });
    await expect(generate(model)).rejects.toThrow('model call 4, and it has replies for 3');
    expect(model).toMatchObject({ id: 'scripted/model', requests: Array(4).fill(request()) });
  });

  test('streams what a function makes of the request', async () => {
    const model = scriptedModel(async ({ entries }) => ({ reasoning: 'Hmm', text: ` You said ${entries[0].text}` }));
    const deltas = [];
    await generate(model, {}, { onDelta: ({ kind, text }) => deltas.push(`${kind}:${text}`) });
    expect(deltas).toEqual(['reasoning:Hmm', 'text: ', 'text:You ', 'text:said ', 'text:hi']);
  });

  test('obeys the signal while the script is still at work', async () => {
    const stop = new AbortController();
    const pending = generate(
      scriptedModel(() => never),
      {},
      { signal: stop.signal },
    );
    stop.abort('enough');
    await expect(pending).rejects.toBe('enough');
  });
});
