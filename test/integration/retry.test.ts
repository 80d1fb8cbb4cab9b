import { beforeEach, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { Backend } from '../../client/backend.js';
import { clientOver } from '../../client/client.js';
import { DirectTransport } from '../../client/direct.js';
import { connect } from '../../client/index.js';
import { EMPTY_VIEW, reduce } from '../../client/view/reduce.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { MODEL, useHarness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

let payments = 0;
const pay = defineTool({ name: 'pay', description: '', input: z.object({}), run: () => `paid ${++payments}` });
const app = defineApp({ agents: ['main', 'other'].map((name) => defineAgent({ name, model: MODEL, tools: [pay] })) });
const h = useHarness(app);

const refusal = (status = 401) => ({ error: { status, message: 'No.' } });
beforeEach(() => {
  payments = 0;
});

/** A message that calls a tool fails after that has run, and any other bounces. */
async function failed(text, { session = h.session('main'), id = 'q', status = 401, ...more } = {}) {
  h.model.script = (seen) => (seen.last.text.startsWith('call') ? obedient(seen) : refusal(status));
  expect(await session.ask({ id, text, ...more })).toMatchObject({ status: 'failed' });
  h.model.script = obedient;
  return session;
}

test('a message that bounced runs again under its id, and the latest outcome counts everywhere', async () => {
  const session = await failed('aardvark');
  await session.retry('q');
  const answer = { id: 'q', status: 'answered', text: 'echo: aardvark' };
  expect(await session.outcome('q')).toEqual(answer);
  expect(await session.ask({ id: 'q', text: 'aardvark' })).toEqual(answer);
  expect((await session.transcript()).messages.map(({ text }) => text)).toEqual(['aardvark', 'echo: aardvark']);
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);

  const rows = () => h.db.selectFrom('perdure.messages').selectAll().where('session_id', '=', session.id).execute();
  const before = await rows();
  await rebuildProjections(h.db);
  expect(await rows()).toEqual(before);
  expect((await h.client.search('aardvark')).filter(({ role }) => role === 'user')).toHaveLength(1);
});

test('after a tool has run, the request that failed is sent again, however often it fails', async () => {
  const session = await failed('call pay');
  const request = h.model.requests.at(-1).raw;
  h.model.script = () => refusal();
  await session.retry('q');
  expect(await session.outcome('q')).toEqual(expect.not.objectContaining({ returned: 'call pay' }));

  h.model.script = obedient;
  await session.retry('q');
  expect(await session.outcome('q')).toMatchObject({ status: 'answered', text: 'got paid 1' });
  expect(h.model.requests.at(-1).raw).toBe(request);
  expect(payments).toBe(1);
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
  const view = reduce(EMPTY_VIEW, await session.events());
  expect(view.entries.filter(({ kind }) => kind === 'message')).toHaveLength(1);
  expect(view).toMatchObject({ state: 'idle', waiting: [] });
});

test('if the conversation has moved on, the model is told what to go back to', async () => {
  const session = await failed('call pay');
  await session.ask('something else');
  await session.retry('q');
  expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
  expect(h.model.requests.at(-1).last.text).toContain('the message "call pay" was cut short');
  expect(payments).toBe(1);
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
});

test('as a signal it reopens a closed session, and the new outcome goes to the same address', async () => {
  const replyTo = { workflowId: 'nobody', signal: 'done' };
  const session = await failed('hi', { replyTo });
  await session.close();
  await h.workflow(session).result();
  await h.signal(session, 'retry', { id: 'q' });
  expect(await h.event(session, 'message.settled', { status: 'answered' })).toMatchObject({ replyTo: [replyTo] });
});

test("it runs with the session's metadata, and not with that of whoever asks", async () => {
  const session = await failed('hi', { session: h.session('main', { metadata: { role: 'guest' } }) });
  const operator = clientOver(new DirectTransport(await Backend.open(h.sandbox), { metadata: { role: 'admin' } }));
  await operator.session(session.id).retry('q');
  await operator.close();
  expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
  expect((await session.describe()).metadata).toEqual({ role: 'guest' });
});

test('a double click runs it once', async () => {
  const session = await failed('hi');
  const release = gate();
  h.model.script = () => release.then(() => 'Once.');
  await Promise.all([session.retry('q'), session.retry('q')]);
  await until(() => h.model.requests.length === 2);
  await session.retry('q');
  release.open();
  await session.outcome('q');
  expect(await h.all(session, 'message.retried')).toHaveLength(1);
});

test('what has not failed is refused, and so is a message whose tool calls were cleared away', async () => {
  const session = await failed('call pay');
  await session.ask({ id: 'fine', text: 'hi' });
  await session.send({ id: 'parked', text: 'hi', mode: 'background' });
  await session.clear();
  await expect(session.retry('fine')).rejects.toThrow('"fine" was answered');
  await expect(session.retry('parked')).rejects.toThrow('has not failed');
  await expect(session.retry('absent')).rejects.toMatchObject({ code: 'not_found' });
  await expect(session.retry('q')).rejects.toThrow('context was cleared');
  const report = await h.client.retryFailures({ session: session.id });
  expect(report).toMatchObject({ messages: [], skipped: [{ id: 'q', reason: { code: 'conflict' } }] });
});

describe('in bulk', () => {
  const idsOf = ({ messages }) => messages.map(({ id }) => id);

  test('failures are found by time, code, agent and owner, and a dry run changes nothing', async () => {
    const since = new Date().toISOString();
    const sessions = {
      a: await failed('hi', { id: 'a', session: h.session('main', { owner: 'acme' }) }),
      b: await failed('hi', { id: 'b', session: h.session('other', { owner: 'acme' }), status: 402 }),
      c: await failed('hi', { id: 'c', session: h.session('main', { owner: 'zenith' }) }),
    };
    const found = async (filter) => idsOf(await h.client.retryFailures({ since, ...filter, dryRun: true }));
    expect(await found({})).toEqual(['a', 'b', 'c']);
    expect(await found({ code: 'out_of_credit' })).toEqual(['b']);
    expect(await found({ agent: 'main' })).toEqual(['a', 'c']);
    expect(await found({ owner: 'zenith' })).toEqual(['c']);
    expect(await found({ until: since })).toEqual([]);
    await expect(h.client.retryFailures({ dryrun: true })).rejects.toMatchObject({ code: 'invalid' });
    await expect(h.client.failures({ cursor: 'nonsense' })).rejects.toMatchObject({ code: 'invalid' });

    const acme = await connect({ ...h.sandbox, owner: 'acme' });
    expect(idsOf(await acme.retryFailures({ owner: 'zenith' }))).toEqual([]);
    expect(idsOf(await acme.retryFailures({}))).toEqual(['a', 'b']);
    await acme.close();
    for (const id of ['a', 'b']) expect(await sessions[id].outcome(id)).toMatchObject({ status: 'answered' });
    expect(idsOf(await h.client.failures({ since }))).toEqual(['c']);
  });

  test('paging ends, even if each message fails again at once', async () => {
    const session = await failed('one', { id: 'one' });
    await failed('two', { id: 'two', session });
    h.model.script = () => refusal();
    const retried = [];
    let cursor;
    do {
      const page = await h.client.retryFailures({ session: session.id, limit: 1, cursor });
      for (const { id } of page.messages) retried.push((await session.outcome(id)).id);
      cursor = page.next;
    } while (cursor);
    expect(retried).toEqual(['one', 'two']);
  });
});
