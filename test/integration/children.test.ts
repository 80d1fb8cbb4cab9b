import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { write } from '../../session/journal.js';
import { startChild } from '../../session/moves/children.js';
import { startPostgres, startTemporal } from '../../stack/servers.js';
import { related } from '../../store/lineage.js';
import { Harness, MODEL, MODELS, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

let release = gate();
let signals = [];
const input = z.object({});
const wait = defineTool({
  name: 'wait',
  description: '',
  input,
  effect: 'idempotent',
  run(_input, { signal }) {
    signals.push(signal);
    return release.then(() => 'waited');
  },
});
const pay = defineTool({ name: 'pay', description: '', input, approval: true, run: () => 'paid' });
const tools = [wait, pay];

const leaf = defineAgent({
  name: 'leaf',
  model: MODELS[2],
  instructions: 'Leaf.',
  tools,
  context: { idleAfter: '100ms' },
});
const middle = defineAgent({
  name: 'middle',
  model: MODELS[1],
  instructions: 'Middle.',
  thinking: 'high',
  agents: [leaf],
});
const top = defineAgent({ name: 'top', model: MODEL, agents: [middle] });
const vip = defineAgent({ name: 'vip', model: MODEL, available: ({ metadata }) => metadata.vip === true });
const boss = (name, more = {}) =>
  defineAgent({
    name,
    model: MODEL,
    instructions: 'Boss.',
    thinking: 'low',
    tools,
    agents: [leaf, middle, top, vip],
    ...more,
    delegation: { generic: true, background: true, ...more.delegation },
  });
const app = defineApp({
  agents: [
    boss('boss'),
    boss('flat', { delegation: { maxDepth: 1 } }),
    boss('strict', { delegation: { maxChildren: 2, maxExchanges: 3 } }),
    boss('frugal', { budget: { tree: { tokens: 250 } } }),
  ],
  temporal: { historyLimit: 60 },
});
const h = useHarness(app);
beforeEach(() => {
  [release, signals, h.model.script] = [gate(), [], obedient];
});

const chain = (task, ...agents) => agents.reduceRight((inner, name) => call(name, { task: inner }), task);
const childOf = (session, ...nicknames) => h.client.session([session.id, ...nicknames].join('~'));
const requestsWith = (system) => h.model.requests.filter((seen) => seen.system === system);

test('specialists run as child workflows, nested and side by side, each with its own model and a clean context', async () => {
  const session = h.session('boss', { owner: 'acme' });
  const both = `${chain('deep', 'middle', 'leaf')} ${call('leaf', { task: 'shallow' }).slice(5)}`;
  h.model.script = (seen) => ({ ...obedient(seen), usage: { input: 10, output: 1 } });
  expect(await session.ask(both)).toMatchObject({ text: 'got got echo: deep | echo: shallow' });
  expect(requestsWith('Leaf.').map(({ protocol, messages }) => [protocol, messages.length])).toEqual([
    ['chat', 1],
    ['chat', 1],
  ]);
  expect(requestsWith('Middle.')[0].body.reasoning.effort).toBe('high');

  const { children, usage, tree } = await session.describe();
  expect([usage.input, tree.usage.input]).toEqual([20, 60]);
  const { id } = children.find(({ agent }) => agent === 'middle');
  const ids = async (of, relation) => (await h.client.session(of).relatives(relation)).map((relative) => relative.id);
  expect(await ids(session.id, 'descendants')).toEqual([...children.map((child) => child.id), `${id}~leaf-1`]);
  expect(await ids(`${id}~leaf-1`, 'ancestors')).toEqual([session.id, id]);
  expect(await ids(`${id}~leaf-1`, 'root')).toEqual([session.id]);
  expect(await ids(id, 'siblings')).toEqual([children.find(({ agent }) => agent === 'leaf').id]);
  expect(children.map(({ owner }) => owner)).toEqual(['acme', 'acme']);
  expect((await h.workflow({ id }).describe()).parentExecution.workflowId).toBe(`session:${session.id}`);
});

test.each(['root', 'ancestors', 'children', 'descendants', 'siblings'])(
  'the query for %s uses an index',
  async (relation) => {
    const plan = await h.db.transaction().execute(async (tx) => {
      await sql`set local enable_seqscan = off`.execute(tx);
      return JSON.stringify(
        await sql`explain select from perdure.sessions where ${related('a~b', relation)}`.execute(tx),
      );
    });
    expect(plan).toContain('Index Cond');
  },
);

test("a generic sub-agent has its parent's instructions and tools, minus itself, and can inherit its view", async () => {
  const session = h.session();
  await session.ask('the code is 4711');
  await session.ask(call('sub_agent', { task: 'clean' }));
  await session.ask(call('sub_agent', { task: 'informed', inherit: true }));
  const [clean, informed] = ['clean', 'informed'].map((task) =>
    h.model.requests.find(({ last }) => last.text === task),
  );

  expect(clean).toMatchObject({ system: 'Boss.', messages: [{ text: 'clean' }] });
  expect(clean.tools).toEqual(
    h.model.requests[0].tools.filter((name) => !/sub_agent|spawn_agent|message_agent/.test(name)),
  );
  expect(informed.raw).toContain('4711');
  expect(JSON.stringify(await h.log(childOf(session, 'boss-2')))).not.toContain('4711');
});

test('a specialist is offered only where it is available, and cannot be started from outside', async () => {
  expect((await h.session().ask(call('vip', { task: 'x' }))).text).toContain('Unknown tool');
  expect((await h.session().ask(call('spawn_agent', { task: 'x', agent: 'vip' }))).text).toContain('no specialist');
  expect(await h.session('vip').ask('x')).toMatchObject({ status: 'rejected' });
  expect(await h.session('boss', { metadata: { vip: true } }).ask(call('vip', { task: 'x' }))).toMatchObject({
    text: 'got echo: x',
  });
});

test('a background child answers later as from_<nickname>, and can be asked again after its workflow has completed', async () => {
  const session = h.session();
  expect(
    (await session.ask(call('spawn_agent', { task: 'call wait', agent: 'leaf', nickname: 'scout' }))).text,
  ).toContain('Started scout');
  release.open();
  await h.event(session, 'message.settled', { text: 'got got waited' });
  expect(requestsWith('Boss.').at(-1).last).toMatchObject({ role: 'tool', name: 'from_scout' });

  await until(async () => (await h.workflow(childOf(session, 'scout')).describe()).status.name === 'COMPLETED');
  await session.ask(call('message_agent', { nickname: 'scout', text: 'more' }));
  await until(() => requestsWith('Boss.').some(({ last }) => last.name === 'from_scout' && last.text === 'echo: more'));
  expect(requestsWith('Leaf.').at(-1).raw).toContain('waited');
  expect(
    (await session.ask({ text: call('spawn_agent', { task: 'x', nickname: 'scout' }), mode: 'followup' })).text,
  ).toContain('is taken');
  expect((await session.ask(call('message_agent', { nickname: 'ghost', text: 'x' }))).text).toContain('no sub-agent');
});

test('an interrupt reaches three levels down under an idle parent, and does not wake it', async () => {
  const session = h.session();
  await session.ask(call('spawn_agent', { task: chain('call wait', 'middle', 'leaf'), agent: 'top' }));
  await until(() => signals[0]);
  await h.signal(session, 'interrupt');
  await until(() => signals[0].aborted);

  expect(await h.event(session, 'child.replied')).toMatchObject({ status: 'interrupted' });
  expect((await session.relatives('descendants')).map(({ state }) => state)).toEqual(['idle', 'idle', 'idle']);
  expect(await h.all(session, 'message.queued')).toMatchObject([{}, { mode: 'background', from: 'top-1' }]);
  expect(await session.ask('hello')).toMatchObject({ text: 'echo: hello' });
});

test("a grandchild's approval shows on the root, and is answered there", async () => {
  const session = h.session();
  const answer = session.ask(chain('call pay', 'middle', 'leaf'));
  const request = await h.event(session, 'approval.requested');
  expect(request).toMatchObject({ name: 'pay', session: childOf(session, 'middle-1', 'leaf-1').id });
  expect(await session.describe()).toMatchObject({ state: 'awaiting_approval', approvals: [request] });
  await h.signal(session, 'approval', { call: request.call, approve: true, by: 'root' });
  expect(await answer).toMatchObject({ text: 'got got got paid' });
});

test("a child's state reaches its parent's stream, and a decision made on the child shows on the root", async () => {
  const session = h.session();
  const answer = session.ask(chain('call pay', 'leaf'));
  await h.event(session, 'child.updated', { state: 'awaiting_approval' });
  const { call: id } = await h.event(session, 'approval.requested');
  await childOf(session, 'leaf-1').decide({ call: id, approve: false });
  await answer;
  expect(await h.all(session, 'approval.decided')).toMatchObject([{ call: id, approve: false }]);
  expect(await session.describe()).toMatchObject({ approvals: [] });
});

test("a change of a session's metadata reaches its sub-agents", async () => {
  const session = h.session('boss', { metadata: { vip: true } });
  await session.ask(chain('x', 'middle', 'leaf'));
  await session.configure({ metadata: {} });
  expect((await session.relatives('descendants')).map(({ metadata }) => metadata)).toEqual([{}, {}]);
});

describe('a parent never hangs', () => {
  test('on a child whose agent a deploy has removed', async () => {
    const session = h.session();
    await session.ask('hi');
    const assignment = { call: 'call_1', text: 'x', nickname: 'gone', background: true };
    await write(h.db, session.id, (journal) =>
      startChild(journal, assignment, { agent: 'gone', generic: false, inherit: false }, 4),
    );
    await h.signal(session, 'wake');
    expect(await h.event(session, 'child.replied')).toMatchObject({ status: 'failed' });
    await until(async () => (await h.all(session, 'turn.ended')).length === 2);
  });

  test('on a child whose model fails', async () => {
    h.model.script = (seen) =>
      seen.system === 'Leaf.' ? { error: { status: 401, message: 'Bad key' } } : obedient(seen);
    expect((await h.session().ask(chain('x', 'leaf'))).text).toMatch(/did not finish \(failed\).*Bad key/);
  });

  test('on a child that is terminated, which goes on from its log', async () => {
    const session = h.session();
    const answer = session.ask(chain('call wait', 'middle', 'leaf'));
    await until(() => signals[0]);
    await h.workflow(childOf(session, 'middle-1')).terminate();
    release.open();
    expect((await answer).text).toBe('got got got waited');
  });

  test('when its own workflow was lost while the child answered', async () => {
    const session = h.session();
    await session.send({ id: 'q', text: chain('call wait', 'leaf') });
    await until(() => signals[0]);
    await h.workflow(session).terminate();
    release.open();
    await h.event(childOf(session, 'leaf-1'), 'turn.ended');
    await h.signal(session, 'wake');
    expect(await session.outcome('q')).toMatchObject({ text: 'got got waited' });
  });
});

describe('caps', () => {
  test('on fan-out', async () => {
    const session = h.session('strict');
    await session.send({
      id: 'q',
      text: `call ${Array(3)
        .fill(call('leaf', { task: 'call wait' }).slice(5))
        .join(' ')}`,
    });
    expect((await h.event(session, 'tool.finished')).text).toContain('2 tasks are out already');
    release.open();
    await session.outcome('q');
  });

  test('on exchanges without a human', async () => {
    h.model.script = (seen) =>
      seen.system === 'Boss.' && !seen.last.isError
        ? { calls: [{ name: 'leaf', input: { task: `ping ${seen.messages.length}` } }] }
        : obedient(seen);
    expect((await h.session('strict').ask('go')).text).toContain('3 tasks without hearing from the user');
  });

  test('on depth', async () => {
    const session = h.session();
    expect((await session.ask(chain('x', 'sub_agent', 'top', 'middle', 'leaf'))).text).toContain('echo: x');
    expect((await h.session('flat').ask(chain('x', 'middle', 'leaf'))).text).toContain('nest at most 1 deep');
  });

  test('on what a whole tree spends', async () => {
    h.model.script = (seen) => ({
      ...obedient({
        ...seen,
        last: { role: 'user', text: seen.system === 'Boss.' ? chain('x', 'leaf') : 'call wait' },
      }),
      usage: { input: 100, output: 0 },
    });
    release.open();
    const session = h.session('frugal');
    expect(await session.ask('go')).toMatchObject({ status: 'failed', error: { code: 'budget_exceeded' } });
    expect((await session.describe()).tree.usage.input).toBe(300);
  });
});

test('an approval and a working child outlive continue-as-new and a restart of everything, on a stock Temporal', async () => {
  const dataDir = await mkdtemp(join(tmpdir(), 'perdure-restart-'));
  let [postgres, temporal] = await Promise.all([startPostgres({ dataDir }), startTemporal({ dataDir })]);
  const own = new Harness();
  await own.open({
    databaseUrl: postgres.databaseUrl,
    temporal: { address: temporal.address, namespace: 'default' },
    env: {},
    stop: async () => {},
  });
  try {
    await own.deploy(app);
    const session = own.session();
    await session.ask(call('spawn_agent', { task: 'call wait', agent: 'leaf' }));
    await session.send({ id: 'q', text: 'call pay' });
    const { call: id } = await own.event(session, 'approval.requested');
    await until(() => signals[0]);
    const { runId } = await own.workflow(session).describe();
    await until(async () => (await own.signal(session, 'wake')).signaledRunId !== runId);

    await own.worker.stop();
    await Promise.all([postgres.stop(), temporal.stop()]);
    [postgres, temporal] = await Promise.all([
      startPostgres({ dataDir, port: postgres.port }),
      startTemporal({ dataDir, port: temporal.port }),
    ]);
    release.open();
    await own.deploy(app);

    await own.event(session, 'child.replied', { status: 'answered' });
    await session.decide({ call: id, approve: true });
    expect(await session.outcome('q')).toMatchObject({ text: 'got got waited' });
    expect(await own.all(session, 'tool.finished')).toMatchObject([{}, { name: 'pay', text: 'paid' }]);
  } finally {
    await own.close();
    await Promise.all([postgres.stop(), temporal.stop()]);
    await rm(dataDir, { recursive: true });
  }
}, 120_000);
