import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { z } from 'zod';
import { connect } from '../../client/index.js';
import { checkPostgres } from '../../connections/checks.js';
import { migrateDirectly } from '../../connections/postgres.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { openDatabase } from '../../store/database.js';
import { ping } from '../../store/health.js';
import { openReadOnly } from '../../store/read-only.js';
import { findRoute } from '../../store/route.js';
import { scriptedModel } from '../../testing/index.js';
import { openSandbox } from '../../testing/sandbox.js';
import { startWorker } from '../../workers/worker.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { SystemPostgres } from '../support/system-postgres.js';

const count = defineTool({
  name: 'count',
  description: 'Counts.',
  input: z.object({}),
  effect: 'transactional',
  run: async (_, { tx }) => (await sql`select pg_sleep(0.2)`.execute(tx)).rows.length,
});
const helper = defineAgent({ name: 'helper', description: 'Helps.', model: scriptedModel(() => 'Helped.') });
const model = scriptedModel(({ entries }) => {
  const last = entries.at(-1);
  if (last.role === 'results') return last.results.map(({ text }) => text).join(' ');
  return { calls: [{ name: 'count' }, { name: 'helper', input: { task: 'Help.' } }] };
});
const app = defineApp({ agents: [defineAgent({ name: 'main', model, tools: [count], agents: [helper] })] });
const log = pino({ level: process.env.PERDURE_LOG_LEVEL ?? 'silent' });

let postgres: SystemPostgres;
const endings: (() => Promise<unknown>)[] = [];
beforeAll(async () => {
  postgres = await SystemPostgres.start();
  await postgres.query('create role perdure login; create role owner login; create role app login');
});
afterEach(async () => {
  for (const end of endings.splice(0).reverse()) await end();
});
afterAll(() => postgres.kill());

async function site() {
  const { temporal } = await openSandbox({ searchable: false });
  await postgres.query(`create database ${temporal.namespace}`);
  return { temporal, name: temporal.namespace };
}

const failures = async (servers) =>
  (await checkPostgres(servers)).filter(({ status }) => status === 'fail').map(({ name }) => name);

/** Turns with a transactional tool and a sub-agent, all at once, through a gateway and through a direct client. */
async function expectWorking(servers, turns = 2) {
  const worker = await startWorker({ ...servers, app, log, grace: 0 });
  endings.push(worker.stop);
  const gateway = await startGateway({ ...servers, app, log, port: 0 });
  endings.push(gateway.stop);
  const clients = [await connect({ url: gateway.url }), await connect(servers)];
  endings.push(...clients.map(({ close }) => close));
  const sessions = Array.from({ length: turns }, (_, index) => clients[index % 2].session(`s${index}`));
  for (const { text } of await Promise.all(sessions.map((session) => session.ask('Go.')))) {
    expect(text).toMatch(/^1 .*Helped/s);
  }
  expect((await fetch(`${gateway.url}/v1/sessions/s0`)).status).toBe(200);
  expect(await sessions[0].relatives('descendants')).toHaveLength(1);
  expect(await failures(servers)).toEqual([]);
}

describe('rights', () => {
  test('an administrator makes the schema and ltree first', async () => {
    const { temporal, name } = await site();
    const databaseUrl = postgres.url(name, 'owner');
    await expect(migrateDirectly({ databaseUrl })).rejects.toThrow(/may not migrate.*CREATE on the database/);
    await postgres.query('create schema perdure authorization owner; create extension ltree', name);
    await expectWorking({ temporal, databaseUrl });
  });

  test('a role named perdure migrates, and one that may only read and write rows runs', async () => {
    const { temporal, name } = await site();
    await postgres.query(`grant create on database ${name} to perdure`);
    await migrateDirectly({ databaseUrl: postgres.url(name, 'perdure') });
    const servers = { temporal, databaseUrl: postgres.url(name, 'app') };
    await expect(connect(servers)).rejects.toThrow(/may not read.*Grant it USAGE/);
    const { remedy } = (await checkPostgres(servers)).find((check) => check.name === 'Rights');
    await postgres.query(remedy.slice(remedy.indexOf('grant')), name);
    await expectWorking(servers);
  });

  test('ltree is in a schema off the search path', async () => {
    const { temporal, name } = await site();
    const setUp = `create schema extensions; create extension ltree schema extensions;
      grant create on database ${name} to owner`;
    await postgres.query(setUp, name);
    const databaseUrl = postgres.url(name, 'owner');
    await expect(migrateDirectly({ databaseUrl })).rejects.toThrow('USAGE on the schema that holds ltree');
    await postgres.query('grant usage on schema extensions to owner', name);
    await expectWorking({ temporal, databaseUrl });
  });
});

describe('PgBouncer', () => {
  async function pooled(settings = {}) {
    const [{ temporal, name }, bouncer] = await Promise.all([site(), startPgBouncer(postgres.port, settings)]);
    endings.push(bouncer.stop);
    return { temporal, databaseUrl: bouncer.url(name), name };
  }

  test('works by session at its defaults', async () => {
    const servers = await pooled();
    await expectWorking(servers, 26);
    await (await openReadOnly(servers.databaseUrl)).destroy();
  });

  test('works by transaction with a direct URL, and is left with no state', async () => {
    const servers = await pooled({ pool_mode: 'transaction', default_pool_size: 3 });
    await expectWorking({ ...servers, databaseDirectUrl: postgres.url(servers.name) }, 13);
    const db = await openReadOnly(servers.databaseUrl);
    const { rows } = await sql`select name from pg_prepared_statements
      union all select name from pg_settings where source = 'session' and name ~ 'timeout|path|default'`.execute(db);
    await db.destroy();
    expect(rows).toEqual([]);
  });

  test.each([0, 1])('is refused by transaction without one, with server_round_robin = %d', async (robin) => {
    const servers = await pooled({ pool_mode: 'transaction', server_round_robin: robin });
    const db = openDatabase(servers.databaseUrl);
    await Promise.all([1, 2, 3, 4, 5].map(() => sql`select pg_sleep(0.2)`.execute(db))).finally(() => db.destroy());
    const starts = [
      startWorker({ ...servers, app, log }),
      startGateway({ ...servers, app, log, port: 0 }),
      connect(servers),
    ];
    await Promise.all(
      starts.map((start) => expect(start).rejects.toThrow(/PgBouncer.*by transaction.*Set DATABASE_DIRECT_URL/)),
    );
    expect(await failures(servers)).toEqual(['Pooler']);
  });

  test('a direct URL to another database is refused', async () => {
    const servers = { ...(await pooled({ pool_mode: 'transaction' })), databaseDirectUrl: postgres.url() };
    await expect(connect(servers)).rejects.toThrow('Point DATABASE_DIRECT_URL at the same database');
  });

  test('a pooler that is full is named', async () => {
    const { databaseUrl } = await pooled({ default_pool_size: 1 });
    await expect(findRoute(databaseUrl, databaseUrl, 2000)).rejects.toThrow('raise its pool size');
  });
});

test('a standby fails the ping and the checks until it is promoted', async () => {
  const { temporal, name } = await site();
  const standby = await postgres.standby();
  const db = openDatabase(standby.url(name));
  endings.push(() => db.destroy().then(() => standby.kill()));
  await expect(ping(db)).rejects.toThrow('read-only');
  expect(await failures({ temporal, databaseUrl: standby.url(name) })).toEqual(['Writable']);
  await standby.promote();
  await ping(db);
});
