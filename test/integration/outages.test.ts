import { describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool, openaiCompatible } from 'perdure';
import { z } from 'zod';
import { turnsWaitingOnProvider } from '../../store/waiting-turns.js';
import { useHarness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { startModelServer } from '../support/model-server/index.js';
import { obedient } from '../support/script.js';
import { until } from '../support/wait.js';

const consult = defineTool({
  name: 'consult',
  description: '',
  input: z.object({}),
  run: async (_, { generate }) => (await generate({ entries: [{ role: 'user', text: 'aside' }] })).text,
});

// What workers learn of a model outlives a test, so each agent has a model of its own.
const agent = (name, more = {}) => defineAgent({ name, model: `openai-compatible/${name}`, ...more });
const keyed = (apiKey) => agent(apiKey, { model: openaiCompatible('shared', { apiKey }) });
const app = defineApp({
  agents: [
    ...['patient', 'stopped', 'crowded', 'poisoned', 'redeployed'].map((name) => agent(name)),
    agent('brief', { retryFor: '1s' }),
    agent('restarted', { retryFor: '3s' }),
    agent('counted', { maxAttempts: 2 }),
    agent('backed', { fallbacks: ['openai-compatible/spare'] }),
    agent('misbacked', { fallbacks: ['openai-compatible/forbidden'] }),
    agent('long', { context: { budget: 5000 } }),
    agent('curious', { tools: [consult] }),
    keyed('ours'),
    keyed('theirs'),
  ],
});
const h = useHarness(app);

/** The header spares a test the first, longer waits. */
const refusal = (status) => ({ error: { status, message: 'Overloaded', headers: { 'retry-after-ms': '1' } } });
const DOWN = refusal(529);
const play = (script) => {
  h.model.script = typeof script === 'function' ? script : () => script;
};
const requests = (count) => until(() => h.model.requests.length >= count);

async function waiting(agent, text = 'hi') {
  const session = h.session(agent);
  await session.send({ id: 'q', text });
  await h.event(session, 'model.waiting');
  return session;
}

async function attemptOf(session) {
  return (await h.workflow(session).describe()).raw.pendingActivities[0]?.attempt ?? 0;
}

test('an outage is waited out, in plain view and without the log or the history growing', async () => {
  play(DOWN);
  const session = await waiting('patient');
  const size = async () => [(await h.log(session)).length, (await h.workflow(session).describe()).historyLength];
  const before = await size();
  await requests(h.model.requests.length + 2);
  expect(await size()).toEqual(before);

  const { outage } = await session.describe();
  expect(outage).toMatchObject({ model: 'openai-compatible/patient', error: { code: 'unavailable' } });
  expect(Math.round((Date.parse(outage.until) - Date.parse(outage.since)) / 60_000)).toBe(60);
  expect((await h.workflow(session).describe()).raw.pendingActivities[0].lastFailure.message).toBe('Overloaded');
  expect(await turnsWaitingOnProvider(h.db)).toBe(1);

  play('Back.');
  expect(await session.outcome('q')).toMatchObject({ status: 'answered', text: 'Back.' });
  expect((await session.describe()).outage).toBeUndefined();
  expect(await turnsWaitingOnProvider(h.db)).toBe(0);
});

test('after retryFor the message bounces', async () => {
  play(DOWN);
  expect(await h.session('brief').ask('hi')).toMatchObject({ returned: 'hi', error: { code: 'unavailable' } });
});

test('the deadline is the same after a restart', async () => {
  play(DOWN);
  const session = h.session('restarted');
  await session.send({ id: 'q', text: 'hi' });
  await h.event(session, 'model.failed');
  await h.deploy(defineApp({ agents: [agent('restarted', { retryFor: '1 day' })] }));
  expect(await session.outcome('q')).toMatchObject({ status: 'failed' });
  await h.deploy(app);
});

test('a worker that lacks the agent leaves a waiting turn to others, however long it has waited', async () => {
  play(DOWN);
  const session = await waiting('redeployed');
  await h.deploy(defineApp({ agents: [agent('patient')] }), { patience: { missing: 1 } });
  await until(async () => {
    const [step] = (await h.workflow(session).describe()).raw.pendingActivities;
    return step?.lastFailure?.applicationFailureInfo?.type === 'HandedBack';
  });
  play('Back.');
  await h.deploy(app);
  expect(await session.outcome('q')).toMatchObject({ status: 'answered', text: 'Back.' });
});

test('maxAttempts holds, and a 429 is no attempt', async () => {
  const replies = [429, 429, 529, 429, 529].map(refusal);
  play(() => replies.shift() ?? 'Too late.');
  expect(await h.session('counted').ask('hi')).toMatchObject({ status: 'failed', error: { code: 'unavailable' } });
  expect(h.model.requests).toHaveLength(5);
});

test.each([
  ['a gentle interrupt', (session) => session.interrupt({ mode: 'gentle' })],
  ['closing', (session) => session.close()],
  ['clearing', (session) => session.clear()],
])('%s ends a turn whose retry is minutes away', async (_, stop) => {
  play({ error: { status: 429, message: 'Later', headers: { 'retry-after': '600' } } });
  // One session throughout, since three would shut the model for all.
  const session = h.client.session('stopped', { agent: 'stopped' });
  const id = await session.send('hi');
  await until(async () => (await h.log(session)).at(-1).type === 'model.failed');
  await stop(session);
  expect(await session.outcome(id)).toMatchObject({ status: 'interrupted' });
  play('Hello.');
  expect(await session.ask('again')).toMatchObject({ status: 'answered' });
});

describe('with fallbacks', () => {
  test('the whole list is tried again', async () => {
    play(DOWN);
    const session = await waiting('backed');
    const asked = h.model.requests.map(({ model }) => model).slice(0, 10);
    expect(asked).toEqual([...Array(5).fill('backed'), ...Array(5).fill('spare')]);
    play(({ model }) => (model === 'backed' ? 'Back.' : DOWN));
    expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
    expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
  });

  test('one that refuses for good is asked once, and the other is waited for', async () => {
    play(({ model }) => (model === 'forbidden' ? refusal(401) : DOWN));
    const session = await waiting('misbacked');
    await requests(h.model.requests.length + 2);
    play('Back.');
    expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
    expect(h.model.requests.filter(({ model }) => model === 'forbidden')).toHaveLength(1);
  });
});

describe('what one session learns', () => {
  const crowd = (agent, count, text = 'hi') => Promise.all(Array.from({ length: count }, () => waiting(agent, text)));
  const statuses = async (sessions) => (await Promise.all(sessions.map((s) => s.outcome('q')))).map((o) => o.status);

  test('spares the provider the calls of the others, until it is back', async () => {
    play(DOWN);
    const sessions = await crowd('crowded', 10);
    const polls = async () => (await Promise.all(sessions.map(attemptOf))).reduce((sum, count) => sum + count);
    const [pollsBefore, requestsBefore] = [await polls(), h.model.requests.length];
    await until(async () => (await polls()) >= pollsBefore + 20);
    expect(h.model.requests.length - requestsBefore).toBeLessThan(15);
    play('Back.');
    expect(await statuses(sessions)).toEqual(Array(10).fill('answered'));
  });

  test('says nothing of the same model under another key', async () => {
    const later = { error: { status: 429, message: 'Later', headers: { 'retry-after': '600' } } };
    play(({ headers }) => (headers.authorization === 'Bearer theirs' ? later : 'Fine.'));
    const refused = [1, 2, 3].map(() => h.session('theirs'));
    await Promise.all(refused.map((session) => session.send('hi').then(() => h.event(session, 'model.failed'))));
    const held = await waiting('theirs');
    expect(h.model.requests).toHaveLength(3);
    expect((await held.describe()).outage.error).toEqual({
      code: 'rate_limited',
      message: expect.not.stringContaining('Later'),
    });
    expect(await h.session('ours').ask('hi')).toMatchObject({ status: 'answered' });
    await Promise.all([...refused, held].map((session) => session.close()));
  });

  test('from a request that always fails holds up nobody, and several such do not take every probe', async () => {
    play(({ lastUser }) => (lastUser === 'poison' ? refusal(500) : 'Fine.'));
    const poisoned = await crowd('poisoned', 1, 'poison');
    const healthy = h.session('poisoned');
    await healthy.ask('hi');
    expect(await h.all(healthy, 'model.waiting')).toEqual([]);

    poisoned.push(...(await crowd('poisoned', 5, 'poison')));
    expect(await healthy.ask('again')).toMatchObject({ status: 'answered' });
    await Promise.all(poisoned.map((session) => session.close()));
  });
});

test('a turn that needs a summary waits for it, and gets no excerpts', async () => {
  play(DOWN);
  const session = h.session('long');
  const messages = Array.from({ length: 12 }, (_, n) => ({
    role: n % 2 ? 'assistant' : 'user',
    text: 'x '.repeat(1000),
  }));
  await session.import({ messages });
  await session.send({ id: 'q', text: 'hi' });
  await requests(4);
  play('Noted.');
  expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
  expect(await h.all(session, 'model.waiting')).toMatchObject([{ purpose: 'summary' }]);
  expect((await h.all(session, 'context.compacted')).filter(({ excerpted }) => excerpted)).toEqual([]);
});

test("a tool's own model call outwaits a passing fault", async () => {
  const asides = [DOWN, 'An aside.'];
  play((seen) => (seen.lastUser === 'aside' ? asides.shift() : obedient(seen)));
  expect(await h.session('curious').ask('call consult')).toMatchObject({ text: 'got An aside.' });
});

test('an address at which nothing answers is waited for, but not on the local stack', async () => {
  const gone = await startModelServer();
  await gone.close();
  const lost = defineApp({ agents: [agent('lost', { model: openaiCompatible('lost', { baseURL: gone.url }) })] });
  await h.deploy(lost);
  const session = h.session('lost');
  await session.send('hi');
  expect(await h.event(session, 'model.failed')).toMatchObject({ next: 'retry' });
  await session.close();

  await h.deploy(lost, { isLocal: true });
  const local = h.session('lost');
  expect((await local.ask('hi')).error.message).toMatch(/could not be reached.*base URL/);
  expect(await h.all(local, 'model.failed')).toHaveLength(1);
});
