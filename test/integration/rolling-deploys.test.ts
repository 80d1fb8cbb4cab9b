import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { pino } from 'pino';
import { z } from 'zod';
import { versionOf } from '../../activities/step/versions.js';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { mcpServer } from '../../tools/index.js';
import { startWorker } from '../../workers/worker.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

const h = useHarness();
let ran = [];
beforeEach(() => {
  ran = [];
  h.model.script = obedient;
});

const tool = (name, input: z.ZodType = z.object({}), more = {}) =>
  defineTool({ name, description: name, input, approval: true, run: (input) => ran.push(input) && 'done', ...more });
const clerk = (more = {}) => defineApp({ agents: [defineAgent({ name: 'clerk', model: MODEL, ...more })] });
const deploy = (app) => h.deploy(app, { patience: {} });

async function hold(text) {
  const session = h.session();
  await session.send({ id: 'q', text });
  const request = await h.event(session, 'approval.requested');
  return { session, request, approve: () => session.decide({ call: request.call, approve: true }) };
}
const handedBack = (session) =>
  until(async () => {
    const { pendingActivities } = (await h.workflow(session).describe()).raw;
    return pendingActivities.find(({ lastFailure }) => lastFailure?.applicationFailureInfo?.type === 'HandedBack');
  });

describe('a call that a worker cannot see', () => {
  const down = { name: 'remote', tools: () => Promise.reject(new Error('503')) };

  test('waits for one that can, if the tool is missing or its listing fails', async () => {
    const current = clerk({ tools: [tool('reserve')] });
    await deploy(current);
    for (const other of [clerk(), clerk({ tools: [down] })]) {
      const { session, approve } = await hold('call reserve');
      await deploy(other);
      await approve();
      await handedBack(session);
      await deploy(current);
      expect(await session.outcome('q')).toMatchObject({ text: 'got done' });
    }
  });

  test('is refused when the time is up', async () => {
    await deploy(clerk({ tools: [tool('reserve')] }));
    const { session, approve } = await hold('call reserve');
    await h.deploy(clerk({ tools: [down] }), { patience: { missing: 300 } });
    await approve();
    expect((await session.outcome('q')).text).toContain('Not run: the tool "reserve" is out of reach');
  });

  test('is refused at once if `available` says no, on a tool or on a server', async () => {
    await deploy(clerk({ tools: [tool('reserve'), tool('shop__pay')] }));
    const calls = [await hold('call reserve'), await hold('call shop__pay')];
    const available = () => false;
    const shop = mcpServer({ name: 'shop', url: h.model.url, available });
    await deploy(clerk({ tools: [tool('reserve', undefined, { available }), shop] }));
    for (const { session, approve } of calls) {
      await approve();
      await h.event(session, 'tool.finished', { status: 'refused' });
    }
  });

  test('waits for a worker that has the specialist, as does a step of that specialist', async () => {
    const helper = defineAgent({ name: 'helper', model: MODEL, tools: [tool('reserve')] });
    const stop = gate();
    const current = (hooks = {}) => clerk({ agents: [helper], delegation: { background: true }, hooks });
    await deploy(current({ beforeTool: ({ name }) => (name === 'spawn_agent' ? stop : undefined) }));
    const { session, request } = await hold(call('helper', { task: 'call reserve' }));
    const spawning = h.session();
    await spawning.send({ id: 'q', text: call('spawn_agent', { agent: 'helper', task: 'hello' }) });
    await h.event(spawning, 'model.replied');

    await deploy(clerk({ delegation: { background: true } }));
    await session.decide({ call: request.call, approve: false });
    await Promise.all([handedBack({ id: request.session }), handedBack(spawning)]);
    await deploy(current());
    expect((await session.outcome('q')).text).toMatch(/^got got Not run: .*refused/);
    await h.event(spawning, 'child.replied', { status: 'answered' });
  });
});

describe('what runs is what was approved', () => {
  const purge = (rows) => tool('purge', z.object({ table: z.string(), rows: z.string().default(rows) }));
  const pay = (rate) => tool('pay', z.object({ sum: z.coerce.number().transform((sum) => BigInt(sum * rate)) }));

  test('with the default that the approver saw, though it has changed or is new each time', async () => {
    await deploy(clerk({ tools: [purge(() => `row ${Math.random()}`)] }));
    const { session, request, approve } = await hold(call('purge', { table: 'carts' }));
    expect(request.input).toEqual({ table: 'carts', rows: expect.stringContaining('row ') });
    await deploy(clerk({ tools: [purge('all')] }));
    await approve();
    await session.outcome('q');
    expect(ran).toEqual([request.input]);
  });

  test('or the call is asked about again, in a session and through the root of a sub-agent', async () => {
    const version = (rate) =>
      clerk({ tools: [pay(rate)], agents: [defineAgent({ name: 'helper', model: MODEL, tools: [pay(rate)] })] });
    await deploy(version(100));
    const text = call('pay', { sum: '5' });
    const calls = [await hold(text), await hold(call('helper', { task: text }))];
    await deploy(version(1000));
    for (const { session, request, approve } of calls) {
      ran = [];
      expect(request.input).toEqual({ sum: '500' });
      await approve();
      const again = await h.event(session, 'approval.requested', { repeat: 1 });
      expect(again.input).toEqual({ sum: '5000' });
      const late = session.decide({ call: again.call, approve: true, repeat: 0 });
      await expect(late).rejects.toMatchObject({ code: 'conflict' });
      expect((await session.describe()).approvals).toEqual([again]);
      expect(ran).toEqual([]);
      await approve();
      await session.outcome('q');
      expect(ran).toEqual([{ sum: 5000n }]);
    }
  });
});

describe('two versions side by side', () => {
  const version = (name) => clerk({ description: name, instructions: ({ caller }) => `${name} ${caller.page}` });
  let newer: Awaited<ReturnType<typeof startWorker>>;
  afterEach(() => newer?.stop());

  test('differ in their definitions, and not in the state of an instance', () => {
    expect(versionOf(version('one'))).toBe(versionOf(version('one')));
    expect(versionOf(version('one'))).not.toBe(versionOf(version('two')));
    expect(versionOf(version('one'), 'label')).not.toBe(versionOf(version('one')));
    const withTool = (input) => versionOf(clerk({ tools: [tool('pay', input)] }));
    expect(withTool(z.object({}))).not.toBe(withTool(z.object({ sum: z.number() })));
  });

  test('move a session to the newer once, follow its own changes, and roll back', async () => {
    await deploy(version('one'));
    const session = h.session();
    const ask = (page) => session.ask({ text: 'hello', metadata: { page } });
    const setups = async () => (await h.all(session, 'agent.configured')).map(({ instructions }) => instructions);
    await ask('a');
    newer = await startWorker({ ...h.sandbox, app: version('two'), log: pino({ level: 'silent' }), grace: 0 });
    // A workflow stays with the worker that has it cached, and so do its activities.
    const askAnyWorker = async (page) => {
      await h.workflow(session).terminate();
      await ask(page);
    };
    await until(() => askAnyWorker('a').then(async () => (await setups()).length > 1));
    for (const page of 'aaaabbbb') await askAnyWorker(page);
    expect(await setups()).toEqual(['one a', 'two a', 'two b']);
    await newer.stop();
    await ask('b');
    expect((await setups()).slice(3)).toEqual(['one b']);
  });
});
