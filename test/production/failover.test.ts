import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { openSandbox } from '../../testing/sandbox.js';
import { Harness, MODEL } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { startRelay } from '../support/relay.js';
import { obedient } from '../support/script.js';
import { SystemPostgres } from '../support/system-postgres.js';
import { gate } from '../support/wait.js';

const release = gate();
const tool = (name, run) => defineTool({ name, description: name, input: z.object({}), effect: 'idempotent', run });
const tools = [tool('quick', () => 'done'), tool('slow', () => release.then(() => 'waited'))];

const h = new Harness();
let primary;
let standby;
let address;
beforeAll(async () => {
  primary = await SystemPostgres.start();
  standby = await primary.standby();
  address = await startRelay(primary.port);
  await h.open({ ...(await openSandbox()), databaseUrl: `postgres://postgres@127.0.0.1:${address.port}/postgres` });
  await h.deploy(defineApp({ agents: [defineAgent({ name: 'main', model: MODEL, tools })] }));
  h.model.script = obedient;
});
afterAll(async () => {
  await h.close();
  await Promise.all([address.close(), primary.kill(), standby.kill()]);
});

test('sessions go on from a standby that lagged, under a worker that keeps running', async () => {
  const [idle, calling, reopened] = [h.session(), h.session(), h.session()];
  for (const session of [idle, calling]) await session.ask('kept');
  await reopened.send({ id: 'q', text: 'call slow' });
  await h.event(reopened, 'tool.started');
  await standby.catchUp();
  standby.cutOff();

  for (const text of ['lost', 'call quick']) await idle.ask(text);
  await calling.send('call slow');
  await h.event(calling, 'tool.started');
  await reopened.interrupt();
  await primary.kill();
  await standby.promote();
  address.moveTo(standby.port);
  release.open();

  for (const session of [idle, calling]) {
    expect(await session.ask('call quick')).toMatchObject({ text: 'got done' });
    expect((await session.transcript()).messages.filter(({ role }) => role === 'user')).toMatchObject([
      { text: 'kept' },
      { text: 'call quick' },
    ]);
    expect((await h.workflow(session).describe()).historyLength).toBeLessThan(150);
  }
  expect(await reopened.outcome('q')).toMatchObject({ text: 'got waited' });
  for (const { id } of [idle, calling, reopened]) expect(await brokenGuarantees(h.db, id)).toEqual([]);
});
