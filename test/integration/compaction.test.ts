import { beforeEach, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { readState } from '../../session/stored-state.js';
import { MODEL, MODELS, useHarness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { call, obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

const fetchPage = defineTool({
  name: 'page',
  description: '',
  input: z.object({ n: z.number(), size: z.number().default(1200) }),
  run: ({ n, size }) => `page-${n} `.padEnd(size, '.').concat(`end-${n}`),
});
const agent = (name, context, model = MODEL, more = {}) =>
  defineAgent({
    name,
    model,
    instructions: 'Talk.',
    thinking: 'low',
    tools: [fetchPage],
    context: { model: 'openai-compatible/summariser', ...context },
    ...more,
  });
const h = useHarness(
  defineApp({
    agents: [
      agent('small', { budget: 5000 }),
      agent('hasty', { budget: 5000 }, MODEL, { retryFor: '1s' }),
      agent('sleepy', { budget: 5000, idleAfter: '200ms' }),
      agent('counted', { maxMessages: 10 }),
      agent('half', { budget: '50%', window: 30_000 }),
      ...MODELS.map((model, n) => agent(`roomy${n}`, {}, model)),
    ],
  }),
);

/** The summariser keeps every marker that it is shown, so a test can follow one through the summaries. */
const markersIn = (text) => [...new Set(text.match(/\b(fact|end)-\d+/g))];
const faithful = ({ lastUser }) => `Seen: ${markersIn(lastUser).join(' ')}`;
let summariser;
let talker;
beforeEach(() => {
  summariser = faithful;
  talker = (seen) => (seen.last.text.startsWith('call') ? obedient(seen) : { text: 'Noted.', reasoning: 'Hm.' });
  h.model.script = (seen) => (seen.model === 'summariser' ? summariser(seen) : talker(seen));
});

const turns = () => h.model.requests.filter(({ model }) => model !== 'summariser');
const summaries = () => h.model.requests.filter(({ model }) => model === 'summariser');
const fact = (n, size = 600) => `fact-${n} `.padEnd(size, '.');
const compacted = (session) => until(async () => !(await readState(h.db, session.id)).context.compaction);
async function tell(session, count, size = 600, from = 0) {
  for (let n = from; n < from + count; n++)
    expect(await session.ask({ id: `m${n}`, text: fact(n, size) })).toMatchObject({ status: 'answered' });
}
const history = (count, size) => ({
  messages: Array.from({ length: count }, (_, n) => ({
    id: `m${n}`,
    role: n % 2 ? 'assistant' : 'user',
    text: fact(n, size),
  })),
});

test('the idle timer compacts, a message during it is not delayed, and no timer is left', async () => {
  const summarising = gate();
  summariser = (seen) => summarising.then(() => faithful(seen));
  const session = h.session('sleepy');
  await session.import(history(10, 600));
  await session.ask('hello');
  const { runId } = await h.workflow(session).describe();
  expect(await h.event(session, 'compaction.started')).toEqual({ reason: 'idle' });
  const { events } = await h.temporal.workflow.getHandle(`session:${session.id}`, runId).fetchHistory();
  expect(events.some((event) => event.timerFiredEventAttributes)).toBe(true);

  expect(await session.ask('fact-99')).toMatchObject({ status: 'answered' });
  summarising.open();
  await h.event(session, 'context.compacted');
  await until(
    async () =>
      !(await readState(h.db, session.id)).restless && (await h.workflow(session).describe()).historyLength === 4,
  );
  const asleep = await h.workflow(session).fetchHistory();
  expect(
    asleep.events.filter((event) => event.timerStartedEventAttributes || event.activityTaskScheduledEventAttributes),
  ).toEqual([]);

  await session.ask('again');
  expect(markersIn(turns().at(-1).raw)).toHaveLength(11);
  expect(turns().at(-1).messages).toContainEqual(expect.objectContaining({ name: 'from_summary' }));
  await session.close();
});

test('over a long talk every fact stays in view or under a summary, within budget, and no turn waits', async () => {
  const session = h.session('small');
  await session.ask({ text: 'Always answer in French', pin: true });
  for (let n = 0; n < 40; n++) {
    await session.ask(n % 4 ? fact(n, 1000) : call('page', { n }));
    expect(markersIn(turns().at(-1).raw)).toHaveLength(n + 1 - shrunk(turns().at(-1)));
    await compacted(session);
  }
  expect(Math.max(...turns().map(({ raw }) => raw.length / 4))).toBeLessThan(5000);
  expect(turns().at(-1).raw).toContain('Always answer in French');
  expect(new Set((await h.all(session, 'compaction.requested')).map(({ reason }) => reason))).toEqual(
    new Set(['pressure']),
  );
  expect((await h.all(session, 'context.compacted')).map(({ level }) => level)).toContain(2);
  const firstHand = summaries()
    .filter(({ system }) => system.includes('part of a conversation'))
    .flatMap(({ lastUser }) => markersIn(lastUser));
  expect(firstHand).toEqual([...new Set(firstHand)]);
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);

  const { layers, tokens, budget } = await session.context();
  expect(layers.map(({ name, entries }) => [name, entries.length > 0])).toEqual([
    ['distant', true],
    ['summaries', expect.any(Boolean)],
    ['pinned', true],
    ['recent', true],
  ]);
  expect([tokens < budget, budget]).toEqual([true, 5000]);

  function shrunk({ messages }) {
    return messages.filter(({ text }) => text.includes('more characters left out')).length;
  }
});

test("the number of messages, and the provider's own count of tokens, also start compaction", async () => {
  const counted = h.session('counted');
  await tell(counted, 6, 10);
  await h.event(counted, 'context.compacted');

  talker = ({ raw }) => ({ text: 'Noted.', usage: { input: raw.length } });
  const dense = h.session('small');
  await tell(dense, 8);
  await h.event(dense, 'context.compacted');
  expect(Math.max(...(await h.all(dense, 'model.replied')).map(({ usage }) => usage.input))).toBeLessThan(5000);
  await compacted(dense);
});

test('a pinned message that bounced does not come back, and a closed session can be compacted', async () => {
  const session = h.session('small');
  talker = ({ lastUser }) => (lastUser === 'doomed' ? { error: { status: 401, message: 'Bad key' } } : 'Noted.');
  await session.ask({ text: 'doomed', pin: true });
  await tell(session, 3);
  await session.close();
  await session.compact();
  await h.event(session, 'compaction.finished');
  await session.ask('hi');
  expect(turns().at(-1).raw).not.toContain('doomed');
});

test('a turn that waits for a summary outwaits a passing failure of the summariser', async () => {
  summariser = (seen) => (summaries().length === 1 ? { error: { status: 429, message: 'Busy' } } : faithful(seen));
  const session = h.session('small');
  await session.import(history(12, 2000));
  await session.ask('hi');
  expect((await h.all(session, 'context.compacted')).map(({ excerpted }) => excerpted)).toEqual([undefined, undefined]);
});

test('a budget can be a share of the window', async () => {
  const session = h.session('half');
  await session.ask('hi');
  expect(await session.context()).toMatchObject({ budget: 15_000 });
});

test('a summariser that is down for all of retryFor breaks no turn, and is tried again later', async () => {
  summariser = () => ({ error: { status: 500, message: 'Down' } });
  const session = h.session('hasty');
  await tell(session, 14, 1200);
  expect(await h.all(session, 'compaction.failed')).toContainEqual({
    error: expect.objectContaining({ code: 'unavailable' }),
  });
  expect(await h.all(session, 'context.compacted')).toContainEqual(expect.objectContaining({ excerpted: true }));
  expect(turns().at(-1).raw).toContain('fact-0');

  summariser = faithful;
  await compacted(session);
  await h.signal(session, 'compact');
  await h.event(session, 'context.compacted', { excerpted: undefined });
  await compacted(session);
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
});

test('one long turn is compacted between its rounds, and keeps the message that began it', async () => {
  let n = 0;
  talker = () => (n < 16 ? { reasoning: 'Next.', calls: [{ name: 'page', input: { n: n++, size: 2000 } }] } : 'Done.');
  const session = h.session('small');
  expect(await session.ask('Read every page')).toMatchObject({ text: 'Done.' });
  await compacted(session);
  expect(turns().every(({ raw }) => raw.includes('Read every page'))).toBe(true);
  expect(summaries()[0].lastUser).toContain('end-0');
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
});

test('stale and repeated results shrink at the next epoch and not before, and can still be read whole', async () => {
  const session = h.session('roomy0');
  for (const n of [1, 2, 3, 4, 4]) await session.ask(call('page', { n }));
  const results = () =>
    turns()
      .at(-1)
      .messages.filter(({ role }) => role === 'tool')
      .map(({ text }) => text);
  expect(results().map((text) => text.length)).toEqual(Array(5).fill(1205));

  await session.configure({ instructions: { append: 'New.' } });
  await session.ask('hi');
  expect(results()).toEqual(
    [/left out/, /left out/, /end-3$/, /made again later/, /end-4$/].map((pattern) => expect.stringMatching(pattern)),
  );
  await session.ask(call('read_output', { id: /id "(\w+)"/.exec(results()[0])[1] }));
  expect(results().at(-1)).toMatch(/^page-1 \.+end-1$/);
});

test('a message larger than the whole budget is cut to fit', async () => {
  const session = h.session('small');
  expect(await session.ask({ id: 'big', text: fact(1, 200_000) })).toMatchObject({ status: 'answered' });
  expect(turns()[0].lastUser).toMatch(/^fact-1.*\n\[\d+ more characters left out; read_output with id "big"/);
  await session.ask('and now?');
  await compacted(session);
  expect(Math.max(...h.model.requests.map(({ raw }) => raw.length / 4))).toBeLessThan(5000);
});

describe('a request that the provider finds too long', () => {
  test.each(MODELS)('shrinks, level by level, until %s takes it', async (model) => {
    const session = h.session(`roomy${MODELS.indexOf(model)}`);
    await session.import(history(40, 1000));
    await session.ask(call('page', { n: 1, size: 8000 }));
    h.model.requests = [];
    h.model.contextWindow = 2000;

    expect(await session.ask('go on')).toMatchObject({ status: 'answered' });
    const [first, second, third] = turns().map(({ raw }) => raw.length);
    expect([second < first * 0.95, third < second * 0.95]).toEqual([true, true]);
    expect(markersIn(turns().at(-1).raw).length).toBeGreaterThanOrEqual(40);
  });

  test('even then bounces with a clear error, and the session stays usable', async () => {
    const session = h.session('roomy0');
    await tell(session, 2);
    h.model.contextWindow = 2000;
    expect(await session.ask(fact(9, 20_000))).toMatchObject({
      status: 'failed',
      returned: expect.any(String),
      error: { message: expect.stringMatching(/too long/) },
    });
    expect(await session.ask('shorter')).toMatchObject({ status: 'answered' });
  });
});

describe('a fork', () => {
  test('goes on from a summary, which a job writes', async () => {
    const session = h.session('small');
    await tell(session, 3);
    const fork = await session.fork();
    await fork.ask('and then?');
    expect(
      turns()
        .at(-1)
        .messages.filter(({ role }) => role === 'tool'),
    ).toMatchObject([{ name: 'from_summary', text: 'Seen: fact-0 fact-1 fact-2' }]);
    expect(turns().at(-1).raw).not.toContain('.....');
    expect(await fork.describe()).toMatchObject({ forkOf: session.id });
    expect(await h.all(session, 'context.compacted')).toEqual([]);
  });

  test('can branch before any message with the exact history, copying nothing', async () => {
    const session = h.session('small');
    await tell(session, 12, 1200);
    await compacted(session);
    const [early, late] = [
      await session.fork({ message: 'm2', history: 'exact' }),
      await session.fork({ message: 'm11', history: 'exact' }),
    ];
    expect(await h.log(early)).toHaveLength(1);

    await early.ask({ id: 'm2', text: 'another way' });
    expect(
      turns()
        .at(-1)
        .messages.map(({ text }) => text.slice(0, 7)),
    ).toEqual(['fact-0 ', 'Noted.', 'fact-1 ', 'Noted.', 'another']);
    await tell(late, 10, 1200, 20);
    expect(markersIn(turns().at(-1).raw)).toHaveLength(21);
    await compacted(late);
    expect(await brokenGuarantees(h.db, late.id)).toEqual([]);
  });

  test('is refused for a taken id, an unknown message, or past 16 deep', async () => {
    let session = h.session('small');
    await session.ask('hi');
    await expect(session.fork({ id: session.id })).rejects.toMatchObject({ code: 'conflict' });
    await expect(session.fork({ message: 'none' })).rejects.toMatchObject({ code: 'not_found' });
    for (let depth = 0; depth < 16; depth++) session = await session.fork({ history: 'exact' });
    await expect(session.fork()).rejects.toThrow('16 forks deep');
    await session.ask('deep');
    expect(turns().at(-1).messages[0].text).toBe('hi');
  });
});

test('a transcript is imported with no model call, once, and exported as it came', async () => {
  const session = h.session('small');
  const messages = [
    { id: 'a', role: 'assistant', text: 'Welcome', at: '2020-01-01T00:00:00.000Z' },
    { id: 'b', role: 'user', text: 'Thanks', at: '2020-01-02T00:00:00.000Z' },
  ];
  expect([await session.import({ messages }), await session.import({ messages })]).toEqual([2, 0]);
  expect(h.model.requests).toEqual([]);
  await session.ask('Go on');
  expect((await session.transcript()).messages).toMatchObject([
    ...messages,
    { text: 'Go on' },
    { role: 'assistant', text: 'Noted.' },
  ]);
});

test('an import far over the budget is summarised in bounded pieces', async () => {
  const session = h.session('small');
  await session.import(history(60, 2000));
  expect(await session.ask('What came first?')).toMatchObject({ status: 'answered' });
  expect(markersIn(turns()[0].raw)).toContain('fact-0');
  expect(Math.max(...h.model.requests.map(({ raw }) => raw.length / 4))).toBeLessThan(5000);
  await compacted(session);
});
