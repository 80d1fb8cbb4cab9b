import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { z } from 'zod';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

let release = gate();
let signals: AbortSignal[] = [];
const held = (name, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({}),
    run: (_input, { signal }) => {
      signals.push(signal);
      return release.then(() => `${name} done`);
    },
    ...more,
  });
const helper = defineAgent({ name: 'helper', model: MODEL });
const tools = [held('pay'), held('book', { effect: 'transactional' })];
const app = defineApp({ agents: [defineAgent({ name: 'clerk', model: MODEL, tools, agents: [helper] })] });
// The smallest pools, which few calls use up.
process.env.PERDURE_POOL_SIZE = '2';
const h = useHarness(app);

beforeEach(() => {
  [release, signals] = [gate(), []];
  h.model.script = (seen) => (seen.last.text === 'think' ? release.then(() => 'Kept.') : obedient(seen));
});
afterEach(() => release.open());

const pending = async (session) => (await h.workflow(session).describe()).raw.pendingActivities ?? [];

/** Starts another workflow, and returns once the activity of that one has run for long enough to heartbeat. */
async function replaceWorkflow(session) {
  await h.workflow(session).terminate();
  await h.signal(session, 'wake');
  const hasMet = async () => (await pending(session)).some(({ lastHeartbeatTime }) => lastHeartbeatTime);
  await until(async () => (await hasMet()) || (await h.all(session, 'turn.ended')).length > 0);
}

test('a new workflow takes the result of the call and the stream that the old one began', async () => {
  const [paying, thinking] = [h.session(), h.session()];
  await Promise.all([paying.send({ id: 'q', text: 'call pay' }), thinking.send({ id: 'q', text: 'think' })]);
  await until(() => signals.length === 1 && h.model.requests.length === 2);
  await thinking.send({ id: 'later', text: 'later' });
  await Promise.all([paying, thinking].map(replaceWorkflow));
  release.open();

  expect(await paying.outcome('q')).toMatchObject({ text: 'got pay done' });
  expect(await thinking.outcome('q')).toMatchObject({ text: 'Kept.' });
  expect(await thinking.outcome('later')).toMatchObject({ text: 'echo: later' });
  expect(h.model.requests.filter(({ last }) => last.text === 'think')).toHaveLength(1);
  expect(signals).toHaveLength(1);
  await until(async () => (await sql`select from perdure.claims`.execute(h.db)).rows.length === 0);
});

test('a hard interrupt still aborts a call whose workflow is gone', async () => {
  const session = h.session();
  await session.send({ id: 'q', text: 'call pay' });
  await until(() => signals.length === 1);
  await h.workflow(session).terminate();
  await session.interrupt();
  await until(() => signals[0].aborted);
});

test('an attempt that ended without a result is not waited for, though its worker lives', async () => {
  const session = h.session();
  await session.send({ id: 'q', text: 'call pay' });
  await until(() => signals.length === 1);
  await sql`update perdure.claims set attempt = 0 where session_id = ${session.id}`.execute(h.db);
  await h.workflow(session).terminate();
  await h.signal(session, 'wake');
  await h.event(session, 'tool.finished', { status: 'unknown' });
});

test("sub-agents start while the app's transactional tools use up their pool, and waiting is no start", async () => {
  const sessions = Array.from({ length: 3 }, () => h.session());
  await Promise.all(sessions.map((session) => session.send({ id: 'q', text: 'call book' })));
  await until(() => signals.length === 2);
  expect(await h.session().ask(call('helper', { task: 'hello' }))).toMatchObject({ text: 'got echo: hello' });
  expect((await Promise.all(sessions.map((session) => h.all(session, 'tool.started')))).flat()).toHaveLength(2);
  release.open();
  for (const session of sessions) expect(await session.outcome('q')).toMatchObject({ text: 'got book done' });
});

test('more delegations at once than the log has connections all finish', async () => {
  const asked = Array.from({ length: 3 }, () => h.session().ask(call('helper', { task: 'hello' })));
  for (const outcome of await Promise.all(asked)) expect(outcome).toMatchObject({ text: 'got echo: hello' });
});

test('a shutdown aborts a call that Temporal has given up, and its unknown outcome is a warning', async () => {
  const session = h.session();
  release = Object.assign(never.then(), { open() {} });
  await session.send({ id: 'q', text: 'call pay' });
  await until(() => signals.length === 1);
  await replaceWorkflow(session);
  const lines = [];
  await h.deploy(app, { log: pino({ level: 'warn' }, { write: (line) => lines.push(JSON.parse(line)) }) });
  expect(signals[0].aborted).toBe(true);
  const { call } = await h.event(session, 'tool.finished', { status: 'unknown' });
  await until(() => lines.find((line) => line.call === call && line.session === session.id && line.tool === 'pay'));
});
