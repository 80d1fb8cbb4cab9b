import { beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { rebuildProjections } from '../../session/stored-state.js';
import { busyDescendants, spentBelow } from '../../store/lineage.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';

const role = defineTool({
  name: 'role',
  description: 'Names the role.',
  input: z.object({ ask: z.boolean().optional() }),
  approval: ({ ask }) => ask === true,
  run: (_, { metadata }) => String(metadata.role),
});
const leaf = defineAgent({ name: 'leaf', model: MODEL, tools: [role] });
const boss = defineAgent({ name: 'boss', model: MODEL, agents: [leaf], budget: { tree: { tokens: 1_000_000 } } });
const h = useHarness(defineApp({ agents: [boss], prices: { [MODEL]: { input: 10, output: 50 } } }));
beforeEach(() => {
  h.model.script = obedient;
});

test('a change of metadata writes to busy sub-agents alone, and reaches the others before they work', async () => {
  const session = h.session('boss', { metadata: { role: 'admin' } });
  await session.ask(call('leaf', { task: 'x' }));
  const resting = h.client.session(`${session.id}~leaf-1`);
  await session.send({ id: 'q', text: call('leaf', { task: call('role', { ask: true }) }) });
  const held = await h.event(session, 'approval.requested');
  expect(await busyDescendants(h.db, session.id)).toMatchObject([{ id: held.session }]);

  await session.configure({ metadata: { role: 'guest' } });
  expect(await h.all(resting, 'session.configured')).toEqual([]);
  expect(await resting.describe()).toMatchObject({ metadata: { role: 'guest' } });
  await session.decide({ call: held.call, approve: true });
  expect(await session.outcome('q')).toMatchObject({ text: 'got got guest' });
  expect(await resting.ask('call role')).toMatchObject({ text: 'got guest' });

  await resting.configure({ metadata: { role: 'own' } });
  expect(await resting.ask('call role')).toMatchObject({ text: 'got own' });
});

test("a tree's running total equals the sum of its sub-agents, also after a rebuild, and goes with it", async () => {
  const session = h.session();
  await session.ask(`${call('leaf', { task: 'x' })} ${call('leaf', { task: 'y' }).slice('call '.length)}`);
  const { children } = await session.describe();
  expect(children).toHaveLength(2);
  const total = {
    tokens: children.reduce((sum, { usage }) => sum + usage.input + usage.output, 0),
    cost: expect.closeTo(children[0].cost + children[1].cost, 9),
  };
  expect(await spentBelow(h.db, session.id)).toEqual(total);
  await h.worker.stop();
  for (const loss of ['select', 'delete from perdure.sessions', 'truncate perdure.sessions']) {
    await sql.raw(loss).execute(h.db);
    await rebuildProjections(h.db);
    expect(await spentBelow(h.db, session.id)).toEqual(total);
  }
  await session.erase();
  expect(await spentBelow(h.db, session.id)).toEqual({ tokens: 0, cost: 0 });
});
