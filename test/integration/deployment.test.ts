import { afterEach, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { checkPostgres } from '../../connections/checks.js';
import { temporalClient } from '../../connections/connect.js';
import { readMark, runningSessions } from '../../connections/namespace-mark.js';
import { directUrlOf } from '../../connections/settings.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { migrations } from '../../schema/migrations/index.js';
import { openDatabase } from '../../store/database.js';
import { migrate, migrationStatus } from '../../store/migrate.js';
import { scriptedModel } from '../../testing/index.js';
import { openSandbox } from '../../testing/sandbox.js';
import { startWorker } from '../../workers/worker.js';
import { perdure } from '../support/cli.js';
import { until } from '../support/wait.js';

const app = defineApp({ agents: [defineAgent({ name: 'a', model: scriptedModel(() => 'Hello.') })] });
const log = pino({ level: 'silent' });
const endings: (() => Promise<unknown>)[] = [];
afterEach(async () => {
  for (const end of endings.splice(0).reverse()) await end().catch(() => {});
});

async function site() {
  const sandbox = await openSandbox({ searchable: false });
  const [db, client] = [openDatabase(sandbox.databaseUrl), await temporalClient(sandbox)];
  endings.push(() => Promise.all([db.destroy(), client.connection.close()]));
  return { ...sandbox, db, client, loseMark: () => client.schedule.getHandle('perdure-database').delete() };
}

async function worker(servers, options = {}) {
  const started = await startWorker({ ...servers, app, log, grace: 0, ...options });
  endings.push(started.stop);
  return started;
}

const gateway = async (servers, options = {}) =>
  (await startGateway({ ...servers, app, log, port: 0, ...options })).stop();

async function ask(servers) {
  const client = await connect(servers);
  return (await client.session('s').ask('Hi.').finally(client.close)).text;
}

const checked = async (servers) =>
  Object.fromEntries((await checkPostgres(servers)).map(({ name, status }) => [name, status]));

describe('a database and a namespace', () => {
  test('refuse any other partner, until they are tied anew on purpose', async () => {
    const [home, other] = await Promise.all([site(), site()]);
    const [first] = await Promise.all([worker(home, { tieCheckMs: 100 }), gateway(home), gateway(home)]);
    const wrongDatabase = { ...home, databaseUrl: other.databaseUrl };
    const wrongNamespace = { ...home, temporal: other.temporal };
    for (const start of [worker, gateway]) {
      await expect(start(wrongDatabase)).rejects.toThrow(/belongs to another database.*perdure migrate --retie/);
      await expect(start(wrongNamespace)).rejects.toThrow(
        `belongs to the Temporal namespace "${home.temporal.namespace}"`,
      );
    }
    expect(new Set(Object.values(await checked(home)))).toEqual(new Set(['ok']));
    expect(await checked(wrongDatabase)).toMatchObject({ Migrations: 'warn', 'Namespace tie': 'fail' });
    expect((await migrationStatus(other.db)).isEmpty).toBe(true);
    expect(await readMark(other.client)).toBeUndefined();

    expect((await home.client.workflow.count()).count).toBe(0);
    const { events } = await home.client.workflow.getHandle('temporal-sys-scheduler:perdure-database').fetchHistory();
    expect(events.filter((event) => event.timerStartedEventAttributes)).toEqual([]);

    const stopped = first.done.catch((error) => error.message);
    const env = { ...home.env, DATABASE_URL: other.databaseUrl };
    expect(await perdure(['migrate', '--retie'], { env }).done).toMatchObject({ code: 0 });
    expect(await stopped).toMatch('belongs to another database');
    await gateway(wrongDatabase);
  });

  test('are tied again after either has lost its half, but never to an empty database', async () => {
    const [home, other] = await Promise.all([site(), site()]);
    // A signal that comes before any worker is no sign of another database.
    await home.client.workflow.start('session', { workflowId: 'session:early', taskQueue: 'perdure' });
    await until(async () => (await runningSessions(home.client)).length === 1);
    const running = await worker(home, { tieCheckMs: 100 });
    await ask(home);
    const mark = await readMark(home.client);
    const isMarked = async () => JSON.stringify(await readMark(home.client)) === JSON.stringify(mark);
    await home.loseMark();
    await until(isMarked);
    await home.client.schedule.getHandle('perdure-database').unpause();
    await until(isMarked);
    await running.stop();

    // As after restoring a backup from before the database was tied.
    await sql`delete from perdure.deployment`.execute(home.db);
    await gateway(home);
    expect(await isMarked()).toBe(true);

    // As an earlier release left them.
    await Promise.all([sql`delete from perdure.deployment`.execute(home.db), home.loseMark()]);
    await until(async () => (await runningSessions(home.client)).includes('s') && !(await readMark(home.client)));
    await expect(worker({ ...home, databaseUrl: other.databaseUrl })).rejects.toThrow('in use with another database');
    await gateway(home);
    expect(await checked(home)).toMatchObject({ 'Namespace tie': 'ok' });
  });
});

describe('migrations', () => {
  test('of a later release are tolerated, unless one says otherwise', async () => {
    const home = await site();
    const up = async (db) => void (await sql`alter table perdure.sessions add column colour text`.execute(db));
    const known = { ...migrations, '9000-colour': { up } };
    await migrate(home.db, { known });
    await worker(home);
    expect(await ask(home)).toBe('Hello.');
    expect(await checked(home)).toMatchObject({ Migrations: 'warn' });

    await migrate(home.db, { known: { ...known, '9001-break': { up: async () => {}, breaksOlderReleases: true } } });
    for (const start of [worker, gateway, connect]) await expect(start(home)).rejects.toThrow(/newer.*9001-break/);
  });

  test('are left alone when that is asked for, and by a client unless the database is empty', async () => {
    const [home, empty] = await Promise.all([site(), site()]);
    await migrate(home.db, { known: Object.fromEntries(Object.entries(migrations).slice(0, 3)) });
    await expect(connect(home)).rejects.toThrow(/lacks 0004.*A client migrates only an empty.*perdure migrate/);
    for (const start of [worker, gateway]) {
      await expect(start(home, { migrate: false })).rejects.toThrow(/lacks 0004.*turned off.*perdure migrate/);
    }
    const { stderr } = await perdure(['sessions'], { env: { ...empty.env, PERDURE_MIGRATE: 'false' } }).done;
    expect(stderr).toMatch('turned off');

    await Promise.all([gateway(home), (await connect(empty)).close()]);
    for (const { db } of [home, empty]) expect((await migrationStatus(db)).pending).toEqual([]);
  });
});

test("the environment's direct URL goes only with the environment's database", () => {
  const before = process.env;
  process.env = { DATABASE_URL: 'pooled', DATABASE_DIRECT_URL: 'direct' };
  const urls = [{}, { databaseUrl: 'pooled' }, { databaseUrl: 'own' }, { databaseDirectUrl: 'given' }].map(directUrlOf);
  process.env = before;
  expect(urls).toEqual(['direct', 'direct', 'own', 'given']);
});

test('the checks report a database that is not there', async () => {
  const { databaseUrl } = await site();
  expect(await checked({ databaseUrl: `${databaseUrl}_missing` })).toEqual({ Postgres: 'fail' });
});
