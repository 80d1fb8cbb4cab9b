import { beforeAll, beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { pino } from 'pino';
import { z } from 'zod';
import { write } from '../../session/journal.js';
import { parseCommand, perform } from '../../session/signals.js';
import { MODEL, useHarness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { useReceiver } from '../support/receiver.js';
import { obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

let release;
const tool = (name, run) => defineTool({ name, description: name, input: z.object({}), effect: 'idempotent', run });
const tools = [tool('quick', () => 'done'), tool('slow', () => release.then(() => 'waited'))];
const app = defineApp({ agents: [defineAgent({ name: 'main', model: MODEL, tools })] });
const h = useHarness();
const receiver = useReceiver(h);

const warnings = [];
beforeAll(() => h.deploy(app, { log: pino({ level: 'warn' }, { write: (line) => warnings.push(JSON.parse(line)) }) }));
beforeEach(() => {
  release = gate();
  h.model.script = obedient;
});

const TABLES = { events: 'session_id', messages: 'session_id', workflows: 'session_id', sessions: 'id' };

/** Keeps a session's rows as they are now. The function that it returns puts them back, as a failover would. */
async function snapshot({ id }) {
  const rowsOf = (table) => sql`from ${sql.table(`perdure.${table}`)} t where ${sql.ref(TABLES[table])} = ${id}`;
  const saved = {};
  for (const table of Object.keys(TABLES))
    saved[table] = (await sql`select json_agg(t)::text as rows ${rowsOf(table)}`.execute(h.db)).rows[0].rows;
  return () =>
    h.db.transaction().execute(async (tx) => {
      for (const table of Object.keys(TABLES)) {
        const name = sql.table(`perdure.${table}`);
        await sql`delete ${rowsOf(table)}`.execute(tx);
        await sql`insert into ${name} select * from json_populate_recordset(null::${name}, ${saved[table]})`.execute(
          tx,
        );
      }
    });
}

const isLevel = (session) =>
  until(async () => (await h.workflow(session).query('status')).seq === (await h.log(session)).length);
const lastRequest = () => h.model.requests.at(-1).raw;

test.each([
  ['the client', (session, message) => session.send(message)],
  ['signal', (session, message) => h.signal(session, 'message', message)],
])('an idle session that has lost two turns takes a message by %s, with a warning', async (_, send) => {
  const session = h.session();
  await session.ask('kept');
  const loseTail = await snapshot(session);
  for (const text of ['lost', 'call quick', 'lost too']) await session.ask(text);
  await isLevel(session);
  await loseTail();

  await send(session, { id: 'next', text: 'call quick' });
  expect(await h.settled(session, 'next')).toMatchObject({ text: 'got done' });
  expect(lastRequest()).not.toContain('lost');
  expect(await brokenGuarantees(h.db, session.id)).toEqual([]);
  expect(warnings.filter((line) => line.session === session.id)).toMatchObject([
    { msg: expect.stringContaining('behind') },
  ]);
});

test('a session that loses the reply whose tool is running asks again, and does not spin', async () => {
  const session = h.session();
  await session.ask('kept');
  const asked = gate();
  h.model.script = (seen) => asked.then(() => obedient(seen));
  await session.send({ id: 'q', text: 'call slow' });
  await until(() => h.model.requests.length === 2);
  const loseTail = await snapshot(session);
  asked.open();
  await h.event(session, 'tool.started');
  await loseTail();
  release.open();

  expect(await h.settled(session, 'q')).toMatchObject({ text: 'got waited' });
  expect((await h.workflow(session).describe()).historyLength).toBeLessThan(80);
});

test('an outcome is signalled even if it has the seq of one that was lost', async () => {
  const session = h.session();
  const replyTo = await receiver.address('same-seq');
  await session.ask('kept');
  const loseTail = await snapshot(session);
  await h.signal(session, 'message', { text: 'lost', replyTo });
  await receiver.outcomes('same-seq', 1);
  await isLevel(session);
  await loseTail();
  await h.signal(session, 'message', { text: 'next', replyTo });
  expect(await receiver.outcomes('same-seq', 2)).toMatchObject([{ text: 'echo: lost' }, { text: 'echo: next' }]);
});

test.each([0, 3])(
  "a worker's caches are dropped when others have refilled the log, and added %i events",
  async (more) => {
    const session = h.session();
    await session.ask('kept');
    const loseTail = await snapshot(session);
    await session.ask('lost');
    await isLevel(session);
    const { length } = await h.log(session);
    await loseTail();
    await write(h.db, session.id, async (journal) => {
      while (journal.state.seq < length + more)
        await perform(journal, parseCommand('configure', { title: 'refilled' }));
    });

    await h.signal(session, 'message', { id: 'next', text: 'next' });
    await h.settled(session, 'next');
    expect(lastRequest()).not.toContain('lost');
    expect(await session.describe()).toMatchObject({ title: 'refilled' });
  },
);

test('a turn whose end was lost is finished with no help', async () => {
  const session = h.session();
  await session.send({ id: 'q', text: 'call slow' });
  await h.event(session, 'tool.started');
  const loseTail = await snapshot(session);
  release.open();
  await session.outcome('q');
  await isLevel(session);
  await loseTail();
  expect(await h.settled(session, 'q')).toMatchObject({ text: 'got waited' });
});

test('a session that was lost whole stays with its owner', async () => {
  const session = h.session('main', { owner: 'acme' });
  const loseAll = await snapshot(session);
  await session.ask('lost');
  await isLevel(session);
  await loseAll();
  await h.signal(session, 'message', { id: 'next', text: 'next' });
  expect(await h.settled(session, 'next')).toMatchObject({ text: 'echo: next' });
  expect(await session.describe()).toMatchObject({ owner: 'acme' });
});
