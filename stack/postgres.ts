import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chown, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { readIfPresent } from './data-folder.js';
import { availablePort, LOOPBACK } from './ports.js';
import { installPostgres, type PostgresInstall } from './postgres-install.js';
import { environmentWithout, type Launch, runServer, type ServerProcess } from './server-process.js';

const USER = 'perdure';

export interface PostgresOptions {
  dataDir: string;
  /** A free one by default. */
  port?: number;
  /** Further server settings, such as `dynamic_library_path`. */
  settings?: Record<string, string | number>;
  onSpawn?(): void;
}

interface Endpoint {
  port: number;
  databaseUrl: string;
}

export type PostgresServer = ServerProcess & Endpoint;

export function startPostgres(options: PostgresOptions): Promise<PostgresServer> {
  const { dataDir, onSpawn } = options;
  return runServer(dataDir, { name: 'Postgres', marker, onSpawn, prepare: (folder) => prepare(folder, options) });
}

function marker(folder: string): string {
  return `--perdure.data_folder=${folder}`;
}

async function prepare(folder: string, options: PostgresOptions): Promise<Launch<Endpoint>> {
  const home = join(folder, 'postgres');
  const install = await installPostgres(home);
  if (!existsSync(join(home, 'cluster'))) await createCluster(home, install);
  const password = await readPassword(home);
  const port = await availablePort(options.port ?? 0, 'postgres');

  // No server of ours is running by now, but Postgres would believe a lock file whose process id is in use again.
  const lockFile = join(home, 'cluster', 'postmaster.pid');
  await rm(lockFile, { force: true });

  const settings = {
    max_connections: 300,
    ...options.settings,
    port,
    listen_addresses: LOOPBACK,
    unix_socket_directories: '',
  };
  const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
  const { path, openFolder } = wayInto(home, install);
  return {
    command: join(install.bin, 'postgres'),
    args: ['-D', join(path, 'cluster'), marker(folder), ...flags],
    options: { ...install.account, env: environment() },
    openFolder,
    isReady: async () => /^ready\s*$/m.test((await readIfPresent(lockFile)) ?? ''),
    details: { port, databaseUrl: `postgres://${USER}:${encodeURIComponent(password)}@${LOOPBACK}:${port}/postgres` },
  };
}

/** An inherited descriptor lets Postgres's account into its own folder although the parents are closed to it. */
function wayInto(home: string, { account }: PostgresInstall): { path: string; openFolder?: string } {
  return account && process.platform === 'linux' ? { path: '/proc/self/fd/3', openFolder: home } : { path: home };
}

/** Postgres will not start under a locale that the machine names but lacks. */
function environment(): NodeJS.ProcessEnv {
  return { ...environmentWithout('PG'), LC_ALL: 'C' };
}

async function readPassword(home: string): Promise<string> {
  const file = join(home, 'password');
  const password = await readIfPresent(file);
  if (password) return password.trim();
  throw new Error(`The database's password file ${file} is missing. Restore it, or pick a new folder with --data.`);
}

/** The cluster takes its name only when whole, so a first start that is cut short leaves nothing to trip over. */
async function createCluster(home: string, install: PostgresInstall): Promise<void> {
  const leftovers = (await readdir(home)).filter((name) => name === 'password' || name.startsWith('draft-'));
  await Promise.all(leftovers.map((name) => rm(join(home, name), { recursive: true, force: true, maxRetries: 5 })));

  const passwordFile = join(home, 'password');
  await writeFile(passwordFile, randomBytes(24).toString('hex'), { mode: 0o600, flag: 'wx', flush: true });
  if (install.account) await chown(passwordFile, install.account.uid, install.account.gid);

  const draft = `draft-${randomBytes(4).toString('hex')}`;
  await initdb(home, draft, install);
  await rename(join(home, draft), join(home, 'cluster'));
}

async function initdb(home: string, cluster: string, install: PostgresInstall): Promise<void> {
  const { path, openFolder } = wayInto(home, install);
  const args = [
    `--pgdata=${join(path, cluster)}`,
    `--username=${USER}`,
    `--pwfile=${join(path, 'password')}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--locale-provider=builtin',
    '--builtin-locale=C.UTF-8',
  ];
  const folder = openFolder ? await open(openFolder) : undefined;
  try {
    const child = spawn(join(install.bin, 'initdb'), args, {
      ...install.account,
      cwd: install.bin,
      env: environment(),
      stdio: ['ignore', 'ignore', 'pipe', folder?.fd ?? 'ignore'],
    });
    const [[code], complaint] = await Promise.all([once(child, 'exit'), child.stderr && text(child.stderr)]);
    if (code !== 0) throw new Error(`Postgres could not create a database in ${home}:\n${complaint}`);
  } finally {
    await folder?.close();
  }
}
