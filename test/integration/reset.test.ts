import { beforeEach, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { MODEL, useHarness } from '../support/harness.js';
import { useReceiver } from '../support/receiver.js';
import { reset } from '../support/reset.js';
import { obedient } from '../support/script.js';
import { until } from '../support/wait.js';

let payments = 0;
const tool = (name, more) => defineTool({ name, description: name, input: z.object({}), run: () => 'done', ...more });
const tools = [tool('pay', { run: () => `payment ${++payments}` }), tool('held', { approval: true })];
const app = defineApp({
  agents: [defineAgent({ name: 'main', model: MODEL, tools })],
  temporal: { historyLimit: 100 },
});
const h = useHarness(app);
const receiver = useReceiver(h);

beforeEach(() => {
  payments = 0;
  h.model.script = obedient;
});

const turns = (session, count) => until(async () => (await h.all(session, 'turn.ended')).length >= count);
const said = async (session) => (await h.all(session, 'message.queued')).map(({ text }) => text);

/** Sends a raw message with no id, and waits for its turn to end. */
async function say(session, message) {
  const before = (await h.all(session, 'turn.ended')).length;
  await h.signal(session, 'message', message);
  await turns(session, before + 1);
}

/** Signals are saved in order, so once this one is in the log, all that a reset reapplied have been dealt with. */
async function caughtUp(session) {
  const title = crypto.randomUUID();
  await h.signal(session, 'configure', { title });
  await h.event(session, 'session.configured', { title });
}

describe.each([true, false])('a reset (signals reapplied: %s)', (reapply) => {
  test.each([0, 1])('to task %i repeats no message, payment or outcome', async (task) => {
    const session = h.session();
    const replyTo = await receiver.address(`to-${session.id}`);
    await say(session, { text: 'call pay', replyTo });
    await say(session, 'hello');
    await receiver.outcomes(replyTo.workflowId, 1);

    for (const _ of ['once', 'twice']) {
      await reset(h.temporal, session.id, { task, reapply });
      await caughtUp(session);
    }
    await say(session, { text: 'last', replyTo });
    expect(await said(session)).toEqual(['call pay', 'hello', 'last']);
    expect(payments).toBe(1);
    const outcomes = await receiver.outcomes(replyTo.workflowId, 2);
    expect(outcomes.map(({ text }) => text)).toEqual(['got payment 1', 'echo: last']);
  });

  test('repeats no command, not even one that changed nothing then', async () => {
    const session = h.session();
    await say(session, 'hello');
    await h.signal(session, 'configure', { metadata: { role: 'admin' } });
    await h.signal(session, 'clear');
    await h.signal(session, 'interrupt');
    await h.signal(session, 'withdraw', { all: true });
    await h.event(session, 'signal.taken', { signal: 'withdraw' });
    await session.configure({ metadata: { role: 'guest' } });
    await session.send('call held');
    await h.event(session, 'approval.requested');
    await session.send('waiting');
    const { length } = await h.log(session);

    await reset(h.temporal, session.id, { reapply });
    await caughtUp(session);
    expect((await h.log(session)).slice(length).map(({ type }) => type)).toEqual(['session.configured']);
    expect(await session.describe()).toMatchObject({
      metadata: { role: 'guest' },
      state: 'awaiting_approval',
      pending: 1,
    });
  });
});

test('after a reset that reapplies nothing, a signal that says what an old one did is new', async () => {
  const session = h.session();
  for (const text of ['hello', 'yes']) await say(session, text);
  // With no worker, the new signal comes in the same workflow task as reapplied ones would.
  await h.worker.stop();
  await reset(h.temporal, session.id, { reapply: false });
  await h.signal(session, 'message', 'yes');
  await h.deploy(app);
  await turns(session, 3);
  expect(await said(session)).toEqual(['hello', 'yes', 'yes']);
});

test('a reset keeps a signal that had not been saved', async () => {
  const session = h.session();
  await say(session, 'yes');
  await h.worker.stop();
  await h.signal(session, 'message', 'yes');
  await reset(h.temporal, session.id);
  await h.deploy(app);
  await caughtUp(session);
  expect(await said(session)).toEqual(['yes', 'yes']);
});

test('a reset of the first run repeats nothing that later runs received', async () => {
  const session = h.session();
  await say(session, 'call pay');
  const { runId: run } = await h.workflow(session).describe();
  while ((await h.workflow(session).describe()).runId === run) await say(session, 'again');
  await say(session, 'call pay');
  const before = await said(session);

  await reset(h.temporal, session.id, { run });
  await caughtUp(session);
  expect([await said(session), payments]).toEqual([before, 2]);
});

test('an outcome that was logged while no workflow ran is signalled by the next', async () => {
  const session = h.session();
  const replyTo = await receiver.address('late');
  await say(session, { text: 'one', replyTo });
  await receiver.outcomes('late', 1);
  await session.send({ id: 'two', text: 'two', mode: 'background', replyTo });
  await h.worker.stop();
  await session.withdraw({ id: 'two' });
  await h.workflow(session).terminate();
  await h.deploy(app);
  await h.signal(session, 'wake');
  expect(await receiver.outcomes('late', 2)).toMatchObject([{ text: 'echo: one' }, { status: 'withdrawn' }]);
});
