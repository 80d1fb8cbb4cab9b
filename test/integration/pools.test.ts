import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { z } from 'zod';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { isTransient, openDatabase } from '../../store/database.js';
import { ping } from '../../store/health.js';
import { openReadOnly } from '../../store/read-only.js';
import { MODEL, useHarness } from '../support/harness.js';
import { startSilentRelay } from '../support/silent-relay.js';

const h = useHarness();
const silenceMs = 400;
let relay: Awaited<ReturnType<typeof startSilentRelay>>;
beforeAll(async () => {
  relay = await startSilentRelay(h.sandbox.databaseUrl);
});
afterAll(() => relay.close());

const fill = (db) => Promise.all([1, 2, 3].map(() => sql`select pg_sleep(0.05)`.execute(db)));

test('one refused write drops every connection to a read-only server, and so does a ping', async () => {
  const write = (db) => db.transaction().execute((tx) => sql`delete from perdure.blobs`.execute(tx));
  const setReadOnly = (value: string) =>
    sql
      .raw(`alter database ${h.sandbox.temporal.namespace} set default_transaction_read_only = ${value}`)
      .execute(h.db);
  for (const attempt of [write, ping]) {
    const db = openDatabase(h.sandbox.databaseUrl);
    await setReadOnly('on');
    await fill(db);
    await setReadOnly('off');
    await expect(attempt(db)).rejects.toMatchObject({ code: '25006' });
    await Promise.all([attempt(db), attempt(db), attempt(db)]);
    await db.destroy();
  }
});

test('a statement on a silent connection fails as a passing fault, once for the whole pool', async () => {
  const db = openDatabase(relay.url, 3, { silenceMs });
  await fill(db);
  relay.silence();
  const failure = await db
    .transaction()
    .execute(ping)
    .catch((error) => error);
  expect(isTransient(failure)).toBe(true);
  await fill(db);
  relay.silence();
  await db.destroy();
});

test('a statement that the server is still working on may take any time', async () => {
  const db = openDatabase(relay.url, 1, { silenceMs });
  await sql.raw(`select pg_sleep(2), '${'é'.repeat(2000)}'`).execute(db);
  await db.destroy();
});

test('a transaction cannot idle for ever, and a read-only pool cannot write', async () => {
  const show = sql`show idle_in_transaction_session_timeout`;
  const { rows } = await h.db.transaction().execute((tx) => show.execute(tx));
  expect(rows).toEqual([{ idle_in_transaction_session_timeout: '10s' }]);

  const db = await openReadOnly(h.sandbox.databaseUrl);
  const write = (on) => sql`delete from perdure.blobs`.execute(on);
  await expect(write(db)).rejects.toMatchObject({ code: '25006' });
  await expect(db.transaction().execute(write)).rejects.toMatchObject({ code: '25006' });
  await db.destroy();
});

test.each(['model.replied', 'tool.started', 'tool.finished'])(
  'a commit of %s whose answer is lost repeats nothing and loses nothing',
  async (type) => {
    let runs = 0;
    const pay = defineTool({
      name: 'pay',
      description: 'Pays.',
      input: z.object({}),
      effect: 'once',
      run: () => ++runs,
    });
    const app = defineApp({ agents: [defineAgent({ name: 'clerk', model: MODEL, tools: [pay] })] });
    await h.deploy(app, { databaseUrl: relay.url, silenceMs });
    h.model.script = () =>
      h.model.requests.length === 1 ? { calls: [{ name: 'pay', input: {} }] } : { text: 'Paid.' };
    relay.loseAnswerTo(new RegExp(`"type":"${type}"`));
    const session = h.session();

    expect(await session.ask('Pay.')).toMatchObject({ text: 'Paid.' });
    expect(relay.hasLostAnswer()).toBe(true);
    expect(await h.all(session, 'tool.finished')).toMatchObject([{ status: 'ok' }]);
    expect([runs, h.model.requests.length]).toEqual([1, 2]);
    await h.worker.stop();
  },
);
