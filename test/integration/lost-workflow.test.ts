import { beforeEach, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { SEARCH_ATTRIBUTES } from '../../schema/constants.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

let release;
const tool = (name, more) => defineTool({ name, description: name, input: z.object({}), run: () => 'done', ...more });
const tools = [
  tool('slow', { effect: 'idempotent', run: () => release.then(() => 'waited') }),
  tool('held', { approval: true }),
  tool('expiring', { approval: true, approvalTimeout: '2s' }),
];
const clerk = defineAgent({ name: 'clerk', model: MODEL, tools });
const h = useHarness(defineApp({ agents: [defineAgent({ name: 'main', model: MODEL, tools, agents: [clerk] })] }));

beforeEach(() => {
  release = gate();
  h.model.script = obedient;
});

test('open turns whose workflows were terminated resume by themselves, sub-agents and deadlines too', async () => {
  const [calling, delegating, expiring] = [h.session(), h.session(), h.session()];
  const child = { id: `${delegating.id}~clerk-1` };
  await calling.send({ id: 'q', text: 'call slow' });
  await delegating.send({ id: 'q', text: call('clerk', { task: 'call slow' }) });
  await Promise.all([calling, child].map((session) => h.event(session, 'tool.started')));
  await expiring.send({ id: 'q', text: 'call expiring' });
  await h.event(expiring, 'approval.requested');

  for (const session of [expiring, calling, delegating, child]) await h.workflow(session).terminate();
  release.open();
  const outcomes = await Promise.all([calling, delegating, expiring].map((session) => h.settled(session, 'q')));
  expect(outcomes.map(({ text }) => text)).toEqual([
    'got waited',
    'got got waited',
    expect.stringContaining('deadline'),
  ]);
});

test('sessions go on when the namespace loses its search attributes under a running worker', async () => {
  const old = h.session();
  await old.ask('hello');
  await until(async () => (await h.workflow(old).describe()).searchAttributes.PerdureAgent);
  const { namespace } = h.temporal.options;
  await h.temporal.connection.operatorService.removeSearchAttributes({
    namespace,
    searchAttributes: Object.values(SEARCH_ATTRIBUTES),
  });
  await until(() =>
    h.temporal.workflow.count("PerdureAgent = 'main'").then(
      () => false,
      () => true,
    ),
  );

  for (const session of [old, h.session()]) {
    const id = await session.send('call held');
    await session.decide({ call: (await h.event(session, 'approval.requested')).call, approve: true });
    expect(await session.outcome(id)).toMatchObject({ text: 'got done' });
  }
});
