import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, afterEach, describe, expect, it, jest } from '@jest/globals';
import pg from 'pg';
import { findTemporalBinary, loadConfig, startPostgres, startServers, startTemporal } from '../../stack/servers.js';

const run = promisify(execFile);

// The parent has mode 700, so under root Postgres's own account cannot walk to its data.
const root = mkdtempSync(join(tmpdir(), 'perdure-local-'));
const dataDir = join(root, 'my dätä');
const cleanups = [];

afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));
afterAll(() => rmSync(root, { recursive: true }));

async function started(starting) {
  const server = await starting;
  cleanups.push(server.stop);
  return server;
}

const start = () => started(startServers({ dataDir, freePorts: true }));
const pidOf = (server) => Number(readFileSync(join(dataDir, `${server}.pid`), 'utf8'));

async function query(databaseUrl, sql) {
  const client = new pg.Client(databaseUrl);
  try {
    await client.connect();
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

async function temporal(address, command) {
  const args = [...command.split(' '), `--address=${address}`, '--output=json'];
  return JSON.parse((await run(await findTemporalBinary(), args)).stdout);
}

async function processes() {
  const { stdout } = await run('ps', ['-A', '-ww', '-o', 'pid=,command=']);
  return stdout.split('\n').map((line) => ({ pid: Number.parseInt(line, 10), line }));
}

const serversRunning = async () => (await processes()).filter(({ line }) => line.includes(root)).map(({ pid }) => pid);

/** Owns the servers from a process group of its own. On SIGINT it reports whether both still answer, then exits 7. */
async function startOwner() {
  const script = `
    import pg from 'pg';
    import { startServers } from './stack/servers.ts';
    const servers = await startServers({ dataDir: process.env.DATA_DIR, freePorts: true });
    process.on('SIGINT', async () => {
      const pool = new pg.Pool({ connectionString: servers.databaseUrl });
      const { rowCount } = await pool.query('select pg_sleep(0.2)').finally(() => pool.end());
      const { status } = await fetch(servers.temporalUi);
      console.log(JSON.stringify({ rowCount, status }));
      await servers.stop();
      process.exitCode = 7;
    });
    console.log(JSON.stringify(servers));`;
  const owner = spawn(process.execPath, ['--import=tsx', '--input-type=module', '--eval', script], {
    detached: true,
    env: { ...process.env, DATA_DIR: dataDir },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  cleanups.push(() => owner.kill('SIGKILL'));
  const lines = createInterface(owner.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => JSON.parse((await lines.next()).value);
  return { owner, nextLine, servers: await nextLine() };
}

describe('the servers that the tests share', () => {
  const { databaseUrl, temporalAddress, temporalUi } = JSON.parse(process.env.PERDURE_TEST_SERVERS);

  it('run a durable UTF-8 database on loopback', async () => {
    const rows = await query(databaseUrl, 'select name, setting from pg_settings');
    expect(Object.fromEntries(rows.map(({ name, setting }) => [name, setting]))).toMatchObject({
      server_encoding: 'UTF8',
      fsync: 'on',
      max_connections: '300',
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
    });
    expect(await query(databaseUrl, `select upper('é')`)).toEqual([{ upper: 'É' }]);
  });

  it('let nobody into the database without its password', async () => {
    const guess = Object.assign(new URL(databaseUrl), { password: 'postgres' });
    await expect(query(guess.href, 'select 1')).rejects.toThrow('password authentication failed');
  });

  it('run Temporal with its UI, search attributes and retention', async () => {
    const { customAttributes } = await temporal(temporalAddress, 'operator search-attribute list');
    expect(customAttributes).toMatchObject({
      PerdureAgent: 'INDEXED_VALUE_TYPE_KEYWORD',
      PerdureOwner: 'INDEXED_VALUE_TYPE_KEYWORD',
      PerdureRoot: 'INDEXED_VALUE_TYPE_KEYWORD',
      PerdureAwaitingApproval: 'INDEXED_VALUE_TYPE_BOOL',
    });
    const { config } = await temporal(temporalAddress, 'operator namespace describe --namespace=default');
    expect(config.workflowExecutionRetentionTtl).toBe(`${30 * 86_400}s`);
    expect(await (await fetch(temporalUi)).text()).toMatch(/<html/i);
    // The UI dials the server before that listens, and tries again a second later.
    while (!(await fetch(`${temporalUi}/api/v1/namespaces`)).ok) await sleep(100);
  });
});

describe('a local stack', () => {
  it('keeps its data to itself and across a restart, and leaves no process', async () => {
    const first = await start();
    await query(first.databaseUrl, 'create table kept as select 42 as answer');
    await temporal(first.temporalAddress, 'workflow start --type=any --task-queue=none --workflow-id=kept');
    expect(await serversRunning()).toHaveLength(2);
    await first.stop();
    expect(await serversRunning()).toEqual([]);
    expect(await Promise.race([first.exited, 'pending'])).toBe('pending');

    const second = await start();
    expect(await query(second.databaseUrl, 'table kept')).toEqual([{ answer: 42 }]);
    const { workflowExecutionInfo } = await temporal(second.temporalAddress, 'workflow describe --workflow-id=kept');
    expect(workflowExecutionInfo.status).toBe('WORKFLOW_EXECUTION_STATUS_RUNNING');
    for (const path of [root, dataDir, join(dataDir, 'postgres/password')]) expect(statSync(path).mode & 0o077).toBe(0);
  });

  it('refuses a second start, and outlasts Ctrl-C until its owner stops it', async () => {
    const { owner, nextLine } = await startOwner();
    await expect(start()).rejects.toThrow(`is in use by process ${owner.pid}`);
    const exit = once(owner, 'exit');
    process.kill(-owner.pid, 'SIGINT');
    expect(await nextLine()).toEqual({ rowCount: 1, status: 200 });
    expect(await exit).toEqual([7, null]);
    expect(await serversRunning()).toEqual([]);
  });

  it('goes away when its owner is killed', async () => {
    const { owner } = await startOwner();
    expect(await serversRunning()).toHaveLength(2);
    process.kill(-owner.pid, 'SIGKILL');
    while ((await serversRunning()).length > 0) await sleep(100);
  });

  it('replaces servers that outlived both their owner and their watchdogs', async () => {
    const { owner, servers } = await startOwner();
    await query(servers.databaseUrl, 'create table survivor as select 1 as n');
    const orphans = [pidOf('postgres'), pidOf('temporal')];
    const watchdogs = (await processes()).filter(({ line }) => orphans.some((pid) => line.endsWith(`watchdog ${pid}`)));
    for (const { pid } of [...watchdogs, owner]) process.kill(pid, 'SIGKILL');
    await once(owner, 'exit');
    expect(await serversRunning()).toEqual(expect.arrayContaining(orphans));

    const next = await start();
    expect(await query(next.databaseUrl, 'table survivor')).toEqual([{ n: 1 }]);
    expect((await serversRunning()).filter((pid) => orphans.includes(pid))).toEqual([]);
  });

  it('reports a server that dies, and stops the other', async () => {
    const servers = await start();
    process.kill(pidOf('temporal'), 'SIGKILL');
    expect((await servers.exited).message).toMatch(/^Temporal stopped unexpectedly \(SIGKILL\).*temporal\.log/);
    expect(await serversRunning()).toEqual([]);
  });

  it.each(['postgres', 'temporal', 'temporalUi'])('names a busy %s port, and leaves nothing running', async (name) => {
    const squatter = createServer().listen(0, '127.0.0.1');
    await once(squatter, 'listening');
    cleanups.push(() => squatter.close());
    const { port } = squatter.address();
    const ports = { gateway: 0, postgres: 0, temporal: 0, temporalUi: 0, [name]: port };
    await expect(startServers({ dataDir, config: { ...(await loadConfig()), ports } })).rejects.toThrow(
      `Port ${port} is already in use. Change ports.${name} in temporal-dev.yaml`,
    );
    expect(await serversRunning()).toEqual([]);
  });

  it('names a data folder that cannot be made', async () => {
    writeFileSync(join(root, 'a-file'), '');
    await expect(startServers({ dataDir: join(root, 'a-file') })).rejects.toThrow(/Cannot keep data in .*a-file/);
  });
});

describe('each server alone', () => {
  it('Postgres comes back from SIGKILL at the same address, with new settings', async () => {
    const first = await started(startPostgres({ dataDir }));
    await query(first.databaseUrl, 'create table committed as select 1 as n');
    await first.kill();
    await started(startPostgres({ dataDir, port: first.port, settings: { work_mem: '7MB' } }));
    expect(await query(first.databaseUrl, `select n, current_setting('work_mem') as memory from committed`)).toEqual([
      { n: 1, memory: '7MB' },
    ]);
  });

  it('Temporal comes back from SIGKILL at the same address, and is stock unless told otherwise', async () => {
    const stock = join(root, 'stock');
    const first = await started(startTemporal({ dataDir: stock }));
    await temporal(first.address, 'workflow start --type=any --task-queue=none --workflow-id=kept');
    await first.kill();
    const second = await started(startTemporal({ dataDir: stock, port: first.port }));
    const { workflowExecutionInfo } = await temporal(first.address, 'workflow describe --workflow-id=kept');
    expect(workflowExecutionInfo.execution.workflowId).toBe('kept');
    const { customAttributes = {} } = await temporal(first.address, 'operator search-attribute list');
    expect(customAttributes).not.toHaveProperty('PerdureAgent');
    expect(second.uiUrl).toBeUndefined();
  });

  it('spares a stranger that was given a recorded process id', async () => {
    await (await startPostgres({ dataDir })).stop();
    const stranger = spawn('sleep', ['60'], { detached: true });
    cleanups.push(() => stranger.kill());
    writeFileSync(join(dataDir, 'postgres.pid'), `${stranger.pid}`);
    writeFileSync(join(dataDir, 'postgres/cluster/postmaster.pid'), `${stranger.pid}\n`);
    writeFileSync(join(dataDir, `claims/postgres/${stranger.pid}.old`), 'an earlier process');

    const { databaseUrl } = await started(startPostgres({ dataDir }));
    expect(await query(databaseUrl, 'select 1 as n')).toEqual([{ n: 1 }]);
    expect([stranger.exitCode, stranger.signalCode]).toEqual([null, null]);
  });

  it('lets one of two simultaneous starts finish a first start that was cut short', async () => {
    const fresh = join(root, 'fresh');
    mkdirSync(join(fresh, 'postgres/draft-0'), { recursive: true });
    const starts = await Promise.allSettled([1, 2].map(() => started(startPostgres({ dataDir: fresh }))));
    expect(starts.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(existsSync(join(fresh, 'postgres/draft-0'))).toBe(false);
  });

  it('starts Temporal again after a panic, whose stacks hide its reason', async () => {
    const [wrapper, mark] = [join(root, 'temporal'), join(root, 'panicked')];
    const panic = "printf 'panic: nil pointer\\n\\ngoroutine 1 [running]:\\n'; seq 50; exit 2";
    const script = `[ -e '${mark}' ] && exec '${await findTemporalBinary()}' "$@"; touch '${mark}'; ${panic}`;
    writeFileSync(wrapper, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const setting = jest.replaceProperty(process, 'env', { ...process.env, PERDURE_TEMPORAL_BIN: wrapper });
    const { address } = await started(startTemporal({ dataDir }).finally(() => setting.restore()));
    expect(existsSync(mark)).toBe(true);
    expect(await temporal(address, 'operator cluster health')).toMatchObject({ status: 'SERVING' });
  });

  it("passes on a server's own reason for not starting", async () => {
    await expect(startPostgres({ dataDir, settings: { work_mem: 'plenty' } })).rejects.toThrow(
      /Postgres did not start.*invalid value for parameter "work_mem"/s,
    );
  });
});
