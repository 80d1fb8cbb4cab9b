import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { LEDGER } from '../support/effects-app.js';
import { useEffectsWorkers } from '../support/effects-workers.js';
import { useHarness } from '../support/harness.js';
import { obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';
import { startWorld, type World } from '../support/world.js';

const h = useHarness();
let world: World;
const { worker, relayTo } = useEffectsWorkers(h, () => world);

beforeAll(async () => {
  world = await startWorld();
  await LEDGER.execute(h.db);
});
beforeEach(() => {
  world.hold = () => {};
});
afterAll(() => world.close());

async function started(texts) {
  const sessions = texts.map(() => h.session());
  await Promise.all(sessions.map((session, n) => session.send({ id: 'q', text: texts[n] })));
  return sessions;
}
const booked = async ({ id }) => (await sql`select from ledger where session = ${id}`.execute(h.db)).rows.length;
/** How many transactions have written to the ledger and not yet ended. */
async function openBookings() {
  const { rows } = await sql`
    select from pg_locks join pg_database on pg_database.oid = database
    where datname = current_database() and relation = 'ledger'::regclass and mode = 'RowExclusiveLock'`.execute(h.db);
  return rows.length;
}
const asked = (text) => h.model.requests.filter(({ last }) => last.text === text).length;

test('a worker killed in a model call, in a tool, or between a commit and its completion, is replaced', async () => {
  const relay = await relayTo(h.sandbox.temporal.address.split(':')[1]);
  const doomed = await worker({ TEMPORAL_ADDRESS: `127.0.0.1:${relay.port}` });
  const commit = gate();
  h.model.script = (seen) =>
    seen.last.text === 'streaming'
      ? { text: 'half an answer', hold: never }
      : seen.last.text === 'replied'
        ? commit.then(() => 'Stored.')
        : obedient(seen);
  const finished = h.session();
  world.hold = ({ session }) => (session === finished.id ? commit : never);
  await finished.send({ id: 'q', text: 'call send' });
  const [streaming, replied, once, idempotent, transactional] = await started([
    'streaming',
    'replied',
    'call send',
    'call lookup',
    'call book',
  ]);
  await until(() => world.effects.length === 4 && h.model.requests.length === 6);

  // With Temporal out of its reach, the worker can commit but cannot report that it has.
  relay.sever();
  commit.open();
  await Promise.all([h.event(replied, 'model.replied'), h.event(finished, 'tool.finished')]);
  await doomed.kill();
  h.model.script = obedient;
  world.hold = () => {};
  await worker({ PATIENCE: JSON.stringify({ disconnected: { repeatable: 0, once: 0 } }) });

  const sessions = [streaming, replied, finished, once, idempotent, transactional];
  const outcomes = await Promise.all(sessions.map((session) => session.outcome('q')));
  expect(outcomes.map(({ text }) => text)).toEqual([
    'echo: streaming',
    'Stored.',
    'got send done',
    expect.stringContaining('outcome is unknown'),
    'got lookup done',
    'got book done',
  ]);
  expect(await replied.ask('more')).toMatchObject({ status: 'answered' });
  expect(asked('replied')).toBe(1);
  expect(await h.all(streaming, 'model.replied')).toHaveLength(1);
  for (const session of sessions.slice(2)) expect(await h.all(session, 'tool.finished')).toHaveLength(1);
  expect([finished, once].map((session) => world.of(session).length)).toEqual([1, 1]);
  const [first, second] = world.of(idempotent);
  expect(second).toEqual(first);
  expect(await booked(transactional)).toBe(1);
});

test('a frozen worker that thaws after its lease ran out changes nothing', async () => {
  const frozen = await worker({ FREEZE_AFTER_BOOKING: 'true' });
  const [freezing, thawed] = [gate(), gate()];
  h.model.script = (seen) => (seen.last.text === 'think' ? thawed.then(() => 'Stale.') : obedient(seen));
  world.hold = ({ tool }) => (tool === 'book' ? freezing : thawed);
  const sessions = await started(['think', 'call send', 'call book']);
  await until(() => asked('think') === 1 && world.of(sessions[1]).length + world.of(sessions[2]).length === 2);
  freezing.open();
  h.model.script = obedient;
  world.hold = () => {};
  await worker({ PATIENCE: JSON.stringify({ silent: 3000 }) });
  await Promise.all(sessions.map((session) => session.outcome('q')));
  const before = await Promise.all(sessions.map((session) => h.log(session)));
  expect(await openBookings()).toBe(1);

  thawed.open();
  frozen.thaw();
  await until(async () => (await openBookings()) === 0);
  await frozen.stop();
  expect(await Promise.all(sessions.map((session) => h.log(session)))).toEqual(before);
  expect(await booked(sessions[2])).toBe(1);
}, 120_000);

test('a reply and a result that were paid for wait for Postgres to come back', async () => {
  const url = new URL(h.sandbox.databaseUrl);
  const relay = await relayTo(url.port);
  await worker({ DATABASE_URL: Object.assign(url, { port: relay.port }).href });
  const outage = gate();
  h.model.script = (seen) => (seen.last.text === 'think' ? outage.then(() => 'Kept.') : obedient(seen));
  world.hold = () => outage;
  const [thinking, sending] = await started(['think', 'call send']);
  await until(() => asked('think') === 1 && world.of(sending).length === 1);

  relay.sever();
  outage.open();
  const arriving = h.session();
  await h.signal(arriving, 'message', { id: 'q', text: 'during' });
  await h.signal(sending, 'message', { id: 'later', text: 'later', mode: 'followup' });
  // The server's retries add nothing to a history, however long the outage.
  const isRetrying = async (session, name) =>
    (await h.workflow(session).describe()).raw.pendingActivities.some(
      ({ activityType, attempt }) => activityType.name === name && attempt > 1,
    );
  await until(async () => (await isRetrying(arriving, 'step')) && isRetrying(sending, 'save'));
  relay.restore();

  expect(await thinking.outcome('q')).toMatchObject({ text: 'Kept.' });
  expect(await sending.outcome('q')).toMatchObject({ text: 'got send done' });
  expect(await h.settled(arriving, 'q')).toMatchObject({ text: 'echo: during' });
  expect(await h.settled(sending, 'later')).toMatchObject({ text: 'echo: later' });
  expect([asked('think'), world.of(sending).length]).toEqual([1, 1]);
});
