import { beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { z } from 'zod';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { erase } from '../../session/erasure.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { outcomesSent } from '../../store/workflows.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

const SECRET = 'xyzzy';
const input = z.object({});
const stubborn = { running: gate(), released: gate(), returned: gate() };
const tools = [
  defineTool({ name: 'dump', description: 'Is long.', input, run: () => `${SECRET}\n`.repeat(3000) }),
  defineTool({
    name: 'stubborn',
    description: 'Ignores its signal.',
    input,
    async run() {
      stubborn.running.open();
      await stubborn.released;
      stubborn.returned.open();
      return `${SECRET}\n`.repeat(3000);
    },
  }),
];
const clerk = defineAgent({ name: 'clerk', description: 'Files things.', model: MODEL, instructions: 'File.', tools });
const app = defineApp({
  agents: [defineAgent({ name: 'shop', model: MODEL, instructions: 'Help.', tools, agents: [clerk] })],
});
const harness = useHarness(app);
beforeEach(() => {
  harness.model.script = obedient;
});

/** The tables that hold the secret anywhere, including those that later releases add. */
async function tablesWithSecret() {
  const { rows } = await sql`select tablename from pg_tables where schemaname = 'perdure' order by 1`.execute(
    harness.db,
  );
  const pattern = `${SECRET}|${Buffer.from(SECRET).toString('hex')}`;
  const found = [];
  for (const { tablename } of rows) {
    const hits = await sql`select from ${sql.id('perdure', tablename)} t where t::text ~ ${pattern}`.execute(
      harness.db,
    );
    if (hits.rows.length > 0) found.push(tablename);
  }
  return found;
}

const isGone = (id: string, run?: string) =>
  harness.temporal.workflow
    .getHandle(`session:${id}`, run)
    .fetchHistory()
    .then(
      () => false,
      () => true,
    );

test('names a session with its sub-agents and forks, then leaves nothing of them but tombstones', async () => {
  const log = pino({ level: 'silent' });
  const gateway = await startGateway({ ...harness.sandbox, app, port: 0, log, tokens: 'a:acme' });
  const client = await connect({ url: gateway.url, token: 'a' });
  try {
    const [session, bystander] = [client.session('doomed'), client.session('bystander')];
    const upload = async (text) => (await session.upload({ data: Buffer.from(text), mediaType: 'text/plain' })).id;
    const [own, shared] = [await upload(SECRET), await upload('shared')];
    await bystander.ask({ text: 'hi', attachments: [shared] });
    await session.ask({ id: SECRET, text: SECRET, attachments: [own, shared] });
    await session.configure({ title: SECRET });
    await session.ask(call('clerk', { task: 'call dump' }));
    const fork = await session.fork({ id: 'fork', history: 'exact' });
    await fork.ask(SECRET);
    await fork.fork({ id: 'fork-of-fork', history: 'exact' });
    const [child] = await session.relatives('children');
    await expect(client.session(child.id).erase()).rejects.toThrow(/Erase "doomed" instead/);

    const ids = ['doomed', child.id, 'fork', 'fork-of-fork'];
    expect(await session.erase({ dryRun: true })).toEqual(ids);
    expect(await tablesWithSecret()).toEqual(expect.arrayContaining(['blobs', 'events', 'messages', 'sessions']));
    const { seq } = await fork.describe();
    const reader = fork.stream({ after: seq - 1 })[Symbol.asyncIterator]();
    await reader.next();

    expect(await session.erase()).toEqual(ids);
    expect(await tablesWithSecret()).toEqual([]);
    expect((await reader.next()).value).toMatchObject({ type: 'session.erased', data: { owner: 'acme' } });
    expect(await reader.next()).toMatchObject({ done: true });
    for (const id of ids) expect((await harness.log({ id })).map(({ type }) => type)).toEqual(['session.erased']);
    expect(await harness.db.selectFrom('perdure.blobs').select('id').execute()).toEqual([{ id: shared }]);
    expect(await bystander.ask('still there?')).toMatchObject({ status: 'answered' });

    await rebuildProjections(harness.db);
    expect((await client.sessions({ children: true })).map(({ id }) => id)).toEqual(['bystander']);
    for (const late of [() => session.send('hi'), () => session.events(), () => fork.import({ messages: [] })]) {
      await expect(late()).rejects.toMatchObject({ code: 'erased' });
    }
    await expect(bystander.fork({ id: 'doomed' })).rejects.toMatchObject({ code: 'conflict' });
    expect(await session.erase({ dryRun: true })).toEqual(ids);

    for (const id of ids) await until(() => isGone(id));
  } finally {
    await client.close();
    await gateway.stop();
  }
});

test('a tool that finishes late stores nothing, and a late signal starts a workflow that ends', async () => {
  const session = harness.session();
  await session.send('call stubborn');
  await stubborn.running;
  await session.erase();
  stubborn.released.open();
  await stubborn.returned;

  await until(() => isGone(session.id));
  await (await harness.signal(session, 'message', SECRET)).result();
  expect((await harness.log(session)).map(({ type }) => type)).toEqual(['session.erased']);
  expect(await tablesWithSecret()).toEqual([]);
});

test('an erasure that was cut short stops the model, ends the wait, and is finished by repeating it', async () => {
  await harness.deploy(defineApp({ ...app, temporal: { historyLimit: 20 } }));
  const session = harness.session();
  await session.ask('call dump');
  await session.close();
  await harness.workflow(session).result();
  await session.ask('call dump');
  Object.assign(harness.model, { requests: [], script: () => ({ text: SECRET, hold: never }) });
  const waiting = session.ask(SECRET).catch(({ code }) => code);
  const { closed } = await until(() => harness.model.requests[0]);

  await erase(harness.db, session.id);
  await closed;
  expect(await waiting).toBe('erased');
  await harness.workflow(session).result();
  const runs = await until(async () => {
    const listed = [];
    for await (const run of harness.temporal.workflow.list({ query: `WorkflowId = 'session:${session.id}'` }))
      listed.push(run);
    return listed.filter(({ status }) => status.name === 'COMPLETED').length === 2 && listed.map(({ runId }) => runId);
  });
  expect(runs.length).toBeGreaterThan(2);

  expect(await session.erase()).toEqual([session.id]);
  for (const run of runs) await until(() => isGone(session.id, run));
});

test('the record of which outcomes were signalled goes too', async () => {
  const session = harness.session();
  await session.ask({ text: 'hi', replyTo: { workflowId: 'nobody', signal: 'done' } });
  await until(() => outcomesSent(harness.db, session.id));
  await session.erase();
  expect(await outcomesSent(harness.db, session.id)).toBeUndefined();
});
