import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { useHarness } from '../../../test/support/harness.js';
import { startRelay } from '../../../test/support/relay.js';
import { call, obedient } from '../../../test/support/script.js';
import { never, until } from '../../../test/support/wait.js';
import { openCatalog } from '../database/open.js';
import { DEFAULT_FIELDS } from '../specs/fields.js';
import { drainRefreshes } from '../specs/refresh.js';
import { findItem } from '../specs/scope.js';

const ROOT = new URL('../../..', import.meta.url);
const WORKER = '--import tsx cli/main.ts worker --app examples/catalog/app.ts --json'.split(' ');
const SKU = 'EM-120-10';
const changes = { text_blurb: 'new' };
const WRITES = {
  update_spec: { changes },
  clone_spec_to_item: { sku: SKU, changes },
  clone_spec_to_product_line: { product_line: 'floor_heating.ember_mat', changes },
  enqueue_spec_refresh: {},
};

const h = useHarness();
const cleanups = [];
let db;

// The app runs as it ships, and Postgres locks hold it. The audit row is a tool's last write, so a trigger on it
// holds the tool after its writes, and a deferred one holds it inside COMMIT.
beforeAll(async () => {
  db = await openCatalog(h.sandbox.databaseUrl);
  await drainRefreshes(db);
  await sql`
    create function hold() returns trigger language plpgsql as $$ begin
      perform pg_advisory_xact_lock_shared(hashtext(tg_name || new.session));
      return null;
    end $$;
    create trigger written after insert on catalog.audit for each row execute function hold();
    create constraint trigger committing after insert on catalog.audit initially deferred
      for each row execute function hold();
  `.execute(db);
});
afterAll(() => Promise.all([db.destroy(), ...cleanups.map((cleanup) => cleanup())]));

async function worker(env = {}) {
  const child = spawn(process.execPath, WORKER, {
    cwd: ROOT,
    env: { ...h.env, PERDURE_LOG_LEVEL: 'error', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const kill = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  cleanups.push(kill);
  await Promise.race([once(child.stdout, 'data'), exited]);
  expect(child.exitCode).toBeNull();
  return { kill };
}

let surviving;
const survivor = () => (surviving ??= worker());

/** A session that will make one write, to a spec of its own. */
async function prepare(point, tool) {
  const session = h.session('catalog', { metadata: { roles: ['item_manager'] } });
  const spec = { ...DEFAULT_FIELDS, token: session.id, name: point, text_blurb: 'old', product_line_id: 1 };
  const { id } = await db.insertInto('catalog.specs').values(spec).returning('id').executeTakeFirstOrThrow();
  return { point, tool, session, id, text: call(tool, { id, ...WRITES[tool] }) };
}

const send = (writes) => Promise.all(writes.map(({ session, text }) => session.send({ id: 'q', text })));
const hold = (tx, trigger, { session }) =>
  sql`select pg_advisory_xact_lock(hashtext(${trigger + session.id}))`.execute(tx);
const audited = ({ session }) => db.selectFrom('catalog.audit').selectAll().where('session', '=', session.id).execute();
const queued = async () => (await db.selectFrom('catalog.refreshes').select('id').execute()).length;
const blocked = async () =>
  (await sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`.execute(db))
    .rows.length;

test('a write happens exactly once, wherever its worker is killed', async () => {
  const plan = {
    'asking the model': Object.keys(WRITES),
    'before the write': ['update_spec', 'clone_spec_to_item'],
    written: ['update_spec', 'clone_spec_to_product_line', 'enqueue_spec_refresh'],
    committing: ['update_spec', 'clone_spec_to_item'],
    'committed, unknown to Temporal': ['clone_spec_to_product_line', 'enqueue_spec_refresh'],
    'telling the model': Object.keys(WRITES),
  };
  const writes = [];
  for (const [point, tools] of Object.entries(plan)) for (const tool of tools) writes.push(await prepare(point, tool));
  const at = (...points) => writes.filter(({ point }) => points.includes(point));
  const [asking, unreported] = [at('asking the model'), at('committed, unknown to Temporal')];

  const relay = await startRelay(Number(h.sandbox.temporal.address.split(':')[1]));
  cleanups.push(relay.close);
  const doomed = await worker({ TEMPORAL_ADDRESS: `127.0.0.1:${relay.port}` });
  const isHeld = ({ last }) => last.role === 'tool' || asking.some(({ text }) => text === last.text);
  h.model.script = (seen) => (isHeld(seen) ? never : obedient(seen));

  await db.transaction().execute(async (untilKilled) => {
    await sql`select from catalog.items for no key update`.execute(untilKilled);
    await send(at('asking the model', 'telling the model'));
    await until(() => h.model.requests.filter(isHeld).length === 8);

    for (const write of at('written', 'committing')) await hold(untilKilled, write.point, write);
    for (const { id } of at('before the write'))
      await sql`select from catalog.specs where id = ${id} for update`.execute(untilKilled);
    await db.transaction().execute(async (untilCutOff) => {
      for (const write of unreported) await hold(untilCutOff, 'written', write);
      const stuck = [...at('before the write', 'written', 'committing'), ...unreported];
      await send(stuck);
      // The one more is the refresh, which has claimed its rows and waits for the items.
      await until(async () => (await blocked()) === stuck.length + 1);
      relay.sever();
    });
    await Promise.all(unreported.map(({ session }) => h.event(session, 'tool.finished')));
    await doomed.kill();

    for (const write of writes)
      expect(await audited(write)).toHaveLength(/^(committed|telling)/.test(write.point) ? 1 : 0);
    expect(await queued()).toBeGreaterThan(0);
  });

  h.model.script = obedient;
  await survivor();
  const outcomes = await Promise.all(writes.map(({ session }) => session.outcome('q')));
  await until(async () => (await queued()) === 0);
  const sheet = (await findItem(db, SKU)).sheets['en-US'];

  for (const [n, write] of writes.entries()) {
    const { point, tool, session } = write;
    const results = await h.all(session, 'tool.finished');
    const specs = await db.selectFrom('catalog.specs').select('id').where('token', '=', session.id).execute();
    expect({
      point,
      answer: outcomes[n].text,
      starts: (await h.all(session, 'tool.started')).length,
      results,
      audit: await audited(write),
      specs: specs.length,
      rendered: sheet[session.id].text,
    }).toMatchObject({
      point,
      answer: expect.stringContaining('items_queued'),
      starts: point === 'before the write' || point === 'written' ? 2 : 1,
      results: [{ status: 'ok' }],
      audit: [{ tool, call: results[0].call, before: { text_blurb: 'old' } }],
      specs: tool.startsWith('clone') ? 2 : 1,
      rendered: tool === 'enqueue_spec_refresh' ? 'old' : 'new',
    });
  }
}, 120_000);

test('a write that is interrupted before its commit leaves nothing', async () => {
  const write = await prepare('written', 'update_spec');
  h.model.script = obedient;
  await survivor();
  await db.transaction().execute(async (tx) => {
    await hold(tx, 'written', write);
    await send([write]);
    await until(async () => (await blocked()) === 1);
    await write.session.interrupt();
    expect(await write.session.outcome('q')).toMatchObject({ status: 'interrupted' });
  });
  // The lock is granted once the tool's transaction has ended.
  const spec = await db.selectFrom('catalog.specs').selectAll().where('id', '=', write.id).forUpdate().execute();
  expect([spec[0].text_blurb, await audited(write)]).toEqual(['old', []]);
});
