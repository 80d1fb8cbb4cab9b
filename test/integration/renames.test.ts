import { beforeEach, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { pino } from 'pino';
import { z } from 'zod';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { until } from '../support/wait.js';

const pay = defineTool({ name: 'pay', description: 'Pays.', input: z.object({}), approval: true, run: () => 'paid' });
const agent = (name, more = {}) => defineAgent({ name, model: MODEL, instructions: name, ...more });
const stops: string[] = [];
const hooks = { onStop: (_, { session, agent }) => void stops.push(`${session} ${agent}`) };
const delegation = { background: true };

const before = defineApp({
  agents: [agent('frontdesk', { delegation, agents: [agent('clerk', { tools: [pay] })] }), agent('gone')],
});
const cashier = agent('cashier', { formerNames: ['clerk'], tools: [pay] });
const after = defineApp({
  agents: [
    agent('legal', { hooks }),
    agent('desk', { formerNames: ['frontdesk'], delegation, agents: [cashier], tools: [pay], hooks }),
  ],
});
const h = useHarness(before);
const lastAsked = () => h.model.requests.at(-1).system;
beforeEach(() => {
  h.model.script = obedient;
});

test('sessions and open sub-agents go on after a rename, and one whose agent is gone can be moved', async () => {
  const [session, stranded] = [h.session('frontdesk'), h.session('gone')];
  await stranded.ask('hi');
  await session.send({ id: 'q', text: call('clerk', { task: 'call pay' }) });
  const held = await h.event(session, 'approval.requested');
  await h.deploy(after);

  await session.decide({ call: held.call, approve: true });
  expect(await session.outcome('q')).toMatchObject({ status: 'answered', text: 'got got paid' });
  expect(await session.describe()).toMatchObject({ agent: 'desk', children: [{ agent: 'cashier' }] });
  expect(await h.session('frontdesk').ask('new')).toMatchObject({ status: 'answered' });

  await stranded.configure({ agent: 'legal' });
  expect(await stranded.ask('again')).toMatchObject({ status: 'answered' });
  expect(lastAsked()).toBe('legal');
});

test('a move in mid-turn leaves that turn and its hooks to the agent that began it', async () => {
  const session = h.session('desk');
  await session.send({ id: 'q', text: 'call pay' });
  const held = await h.event(session, 'approval.requested');
  await h.signal(session, 'configure', { agent: 'legal' });
  await h.event(session, 'session.configured');
  await session.send({ id: 'next', text: 'hi', mode: 'followup' });
  await session.decide({ call: held.call, approve: true });
  await session.outcome('next');
  expect(await session.outcome('q')).toMatchObject({ text: 'got paid' });
  expect(h.model.requests.map(({ system }) => system.split('\n')[0])).toEqual(['desk', 'desk', 'legal']);
  const own = () => stops.filter((stop) => stop.startsWith(`${session.id} `));
  await until(() => own().length === 2);
  expect(own()).toEqual([`${session.id} desk`, `${session.id} legal`]);
});

test('a move to a specialist or to no agent is rejected, and the session goes on', async () => {
  const session = h.session('legal');
  await session.ask('hi');
  await session.configure({ agent: 'cashier' });
  expect(await h.event(session, 'signal.rejected')).toMatchObject({ error: { code: 'unknown_agent' } });
  expect(await session.ask('again')).toMatchObject({ status: 'answered' });
  expect(await session.describe()).toMatchObject({ agent: 'legal' });
});

test("a gateway's caller moves and forks only to an agent that it could start with", async () => {
  const gateway = await startGateway({ ...h.sandbox, app: after, port: 0, log: pino({ level: 'silent' }) });
  const client = await connect({ url: gateway.url });
  try {
    const session = client.session('over-http', { agent: 'frontdesk' });
    await session.ask(call('cashier', { task: 'x' }));
    await expect(session.configure({ agent: 'cashier' })).rejects.toMatchObject({ code: 'unknown_agent' });
    await expect(session.fork({ agent: 'cashier' })).rejects.toMatchObject({ code: 'unknown_agent' });
    const child = client.session('over-http~cashier-1');
    await expect(child.configure({ agent: 'legal' })).rejects.toMatchObject({ code: 'conflict' });

    await (await session.fork({ agent: 'legal', history: 'exact' })).ask('hi');
    expect(lastAsked()).toBe('legal');
    const message = { messageId: 'm', role: 'ROLE_USER', contextId: session.id, parts: [{ text: 'hi' }] };
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'SendMessage', params: { message } });
    const response = await fetch(`${gateway.url}/a2a/frontdesk`, { method: 'POST', body });
    expect(await response.json()).toMatchObject({ result: { task: { contextId: session.id } } });
    await session.configure({ agent: 'legal' });
    expect(await session.describe()).toMatchObject({ agent: 'legal' });
  } finally {
    await client.close();
    await gateway.stop();
  }
});

test('two agents cannot answer to one name', () => {
  expect(() => defineApp({ agents: [cashier, agent('clerk')] })).toThrow(/both answer to "clerk"/);
});
