import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { place } from '../../context/history.js';
import { hashOf, rebuildRequest } from '../../context/viewport.js';
import { findTemporalBinary } from '../../stack/servers.js';
import { MODEL, MODELS, useHarness } from '../support/harness.js';
import { gate, until } from '../support/wait.js';

const stock = defineTool({
  name: 'stock',
  description: 'Units of a product.',
  input: z.object({ sku: z.string() }),
  run: ({ sku }) => ({ sku, units: 7 }),
});
const shop = (name, model, more = {}) =>
  defineAgent({ name, model, instructions: 'Help.', tools: [stock], thinking: 'low', ...more });
const protocolOf = (model) => model.split('/')[0];
const app = defineApp({
  agents: [
    shop('shop', MODEL),
    ...MODELS.map((model) => shop(protocolOf(model), model)),
    shop('patient', MODEL, { maxAttempts: 3 }),
    shop('backed', MODEL, { fallbacks: MODELS.slice(1), maxAttempts: 1 }),
  ],
});
const h = useHarness(app);

const checksStock = ({ last }) =>
  last.role === 'tool'
    ? { text: `We have ${JSON.parse(last.text).units}.`, reasoning: 'Say it.' }
    : { reasoning: 'Look it up.', calls: [{ name: 'stock', input: { sku: 'A1' } }] };
const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==',
  'base64',
);

describe.each(MODELS)('through %s', (model) => {
  const agent = protocolOf(model);

  test('the Temporal CLI alone gets a tool-using turn answered', async () => {
    h.model.script = checksStock;
    const session = h.session();
    const flags = {
      'workflow-id': `session:${session.id}`,
      type: 'session',
      'task-queue': 'perdure',
      input: JSON.stringify({ agent }),
      'signal-name': 'message',
      'signal-input': '"How many?"',
    };
    const args = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, value]);
    await promisify(execFile)(await findTemporalBinary(), ['workflow', 'signal-with-start', ...args], { env: h.env });

    expect(await h.event(session, 'message.settled')).toMatchObject({ status: 'answered', text: 'We have 7.' });
    const replies = await h.all(session, 'model.replied');
    expect(replies).toMatchObject([
      { model, reasoning: 'Look it up.', calls: [{ name: 'stock' }] },
      { text: 'We have 7.' },
    ]);
    expect(replies[0].usage.input).toBeGreaterThan(0);
    const log = await h.log(session);
    expect(log.map(({ seq }) => seq)).toEqual(log.map((_, index) => index + 1));
  });

  test('images, PDFs and text files reach the model', async () => {
    const session = h.session(agent);
    const files = await Promise.all([
      session.upload({ data: PNG, mediaType: 'application/octet-stream' }),
      session.upload({ data: Buffer.from('%PDF-1.4\n%%EOF'), mediaType: 'application/pdf', name: 'a.pdf' }),
      session.upload({ data: Buffer.from('\ufeffcafé menu', 'utf16le'), mediaType: 'text/plain', name: 'menu.txt' }),
    ]);
    expect(await session.ask({ text: 'Read these', attachments: files.map(({ id }) => id) })).toMatchObject({
      status: 'answered',
    });
    const [{ messages, raw }] = h.model.requests;
    expect(messages.flatMap(({ media = [] }) => media)).toContain('image/png');
    expect(raw).toContain('café menu');
  });
});

test('a plain turn is one activity and at most 10 history events', async () => {
  const session = h.session();
  const historyAfter = async (id) => {
    await h.signal(session, 'message', { id, text: 'hi' });
    await h.settled(session, id);
    return until(async () => {
      const { events } = await h.workflow(session).fetchHistory();
      const isAfter = (later, earlier) =>
        events.findLastIndex((e) => e[later]) > events.findLastIndex((e) => e[earlier]);
      const hasReported = isAfter('activityTaskCompletedEventAttributes', 'activityTaskScheduledEventAttributes');
      return (
        hasReported && isAfter('workflowTaskCompletedEventAttributes', 'activityTaskCompletedEventAttributes') && events
      );
    });
  };
  const before = await historyAfter('first');
  const turn = (await historyAfter('second')).slice(before.length);

  expect(turn.filter((event) => event.activityTaskScheduledEventAttributes)).toHaveLength(1);
  expect(turn.length).toBeLessThanOrEqual(10);
  const { result } = turn.find(
    (event) => event.activityTaskCompletedEventAttributes,
  ).activityTaskCompletedEventAttributes;
  expect(Buffer.from(result.payloads[0].data).toString()).not.toContain('echo');
});

test('a live reader gets reasoning and text deltas before the reply, and a reset when the call is retried', async () => {
  const text = `${'long answer 😀 '.repeat(900)}end`;
  const replies = [
    { text: 'false start', fault: 'cut' },
    { text, reasoning: 'Hmm.' },
  ];
  const reading = gate();
  h.model.script = () => reading.then(() => replies.shift());
  const session = h.session();
  await session.send('hi');

  let shown = { text: '', reasoning: '' };
  const types = [];
  for await (const { type, data } of session.stream()) {
    if (type === 'epoch.started') reading.open();
    if (type === 'reset') shown = { text: '', reasoning: '' };
    if (type === 'delta') shown[data.kind] += data.text;
    types.push(type);
    if (type === 'model.replied') break;
  }
  expect(shown).toEqual({ text, reasoning: 'Hmm.' });
  expect(types).toEqual(expect.arrayContaining(['model.failed', 'reset']));
});

describe('a model that fails', () => {
  const failing = (...errors) => {
    h.model.script = () => (errors.length > 0 ? { error: errors.shift() } : 'Back again.');
  };

  test('is asked again no sooner than retry-after says', async () => {
    const times = [];
    h.model.script = () =>
      times.push(Date.now()) === 1
        ? { error: { status: 429, message: 'Slow down', headers: { 'retry-after': '1' } } }
        : 'Done.';
    const session = h.session();
    expect(await session.ask('hi')).toMatchObject({ status: 'answered', text: 'Done.' });
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
    expect(await h.all(session, 'model.failed')).toMatchObject([
      { next: 'retry', retryIn: 1000, error: { code: 'rate_limited' } },
    ]);
  });

  test('for good bounces the message, which leaves no trace', async () => {
    const overloaded = { status: 529, message: 'Overloaded', headers: { 'retry-after-ms': '1' } };
    failing(overloaded, overloaded, overloaded);
    const session = h.session('patient');
    const outcome = await session.ask('doomed');
    expect(outcome).toMatchObject({
      status: 'failed',
      returned: 'doomed',
      error: { code: 'unavailable', message: expect.stringContaining('Overloaded') },
    });
    expect(h.model.requests).toHaveLength(3);

    expect(await session.ask('second')).toMatchObject({ status: 'answered' });
    expect(h.model.requests.at(-1).raw).not.toContain('doomed');
  });

  test.each([
    [{ status: 401, message: 'Bad key' }, 'unauthorized'],
    [{ status: 402, message: 'No credit' }, 'out_of_credit'],
  ])('with %j is not asked again', async (error, code) => {
    failing(error);
    expect(await h.session().ask('hi')).toMatchObject({ status: 'failed', error: { code } });
    expect(h.model.requests).toHaveLength(1);
  });

  test('after a round keeps the round, and returns nothing', async () => {
    h.model.script = (seen) =>
      seen.last.role === 'tool' ? { error: { status: 401, message: 'Bad key' } } : checksStock(seen);
    const session = h.session();
    expect(await session.ask('first')).toEqual(expect.not.objectContaining({ returned: 'first' }));
    h.model.script = () => 'Fine.';
    await session.ask('second');
    expect(h.model.requests.at(-1).messages.map(({ role }) => role)).toEqual(['user', 'assistant', 'tool', 'user']);
  });

  test('gives way to its fallbacks in mid-turn, and is tried again next turn', async () => {
    h.model.script = (seen) =>
      seen.last.role === 'tool' && seen.protocol !== 'chat'
        ? { error: { status: 500, message: 'Down' } }
        : checksStock(seen);
    const session = h.session('backed');
    expect(await session.ask('How many?')).toMatchObject({ status: 'answered', text: 'We have 7.' });
    expect((await h.all(session, 'model.replied')).map(({ model }) => model)).toEqual([MODELS[0], MODELS[2]]);

    h.model.script = () => 'Hello.';
    await session.ask('hi');
    expect(h.model.requests.at(-1).protocol).toBe('anthropic');
  });

  test('because of thinking that it no longer accepts is asked again without it', async () => {
    h.model.script = ({ raw }) =>
      raw.includes('signature')
        ? { error: { status: 400, message: 'Invalid signature' } }
        : { text: 'Ok.', reasoning: 'Hmm.' };
    const session = h.session();
    await session.ask('one');
    expect(await session.ask('two')).toMatchObject({ status: 'answered' });
    expect((await h.all(session, 'epoch.started')).map(({ reason }) => reason)).toEqual(['start', 'repair']);
  });
});

test('a deploy that changes the prompt or the model opens an epoch, and every request can be rebuilt from the log', async () => {
  h.model.script = checksStock;
  const session = h.session('shop');
  await session.ask('one');
  await session.ask('two');
  for (const changed of [
    shop('shop', MODEL, { instructions: 'Be brief.' }),
    shop('shop', MODELS[1]),
    shop('shop', MODELS[2]),
  ]) {
    await h.deploy(defineApp({ agents: [changed] }));
    expect(await session.ask('again')).toMatchObject({ status: 'answered' });
    expect(h.model.requests.at(-2).raw).not.toContain('Look it up.');
  }
  await h.deploy(app);

  const log = (await h.log(session)).map((event) => place(event, 0));
  expect((await h.all(session, 'epoch.started')).map(({ reason }) => reason)).toEqual([
    'start',
    'setup',
    'setup',
    'setup',
  ]);
  const replies = log.filter(({ type }) => type === 'model.replied');
  expect(replies).toHaveLength(10);
  for (const { seq, data } of replies) expect(hashOf(rebuildRequest(log.slice(0, seq - 1)))).toBe(data.requestHash);
});
