import { existsSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { availablePort } from '../../stack/ports.js';
import { runUnprivileged, serverFolder } from './system-account.js';
import { until } from './wait.js';

const BINARY = '/usr/sbin/pgbouncer';

/** Debian's PgBouncer in front of a loopback port, with its defaults but for `settings`. */
export async function startPgBouncer(serverPort: number, settings: Record<string, string | number> = {}) {
  if (!existsSync(BINARY)) throw new Error('This test needs PgBouncer. Run: apt-get install pgbouncer');
  const folder = serverFolder('pgbouncer');
  const [users, config] = [join(folder, 'users'), join(folder, 'pgbouncer.ini')];
  const port = await availablePort(0, 'postgres');
  const place = { listen_addr: '127.0.0.1', listen_port: port, unix_socket_dir: '' };
  const all = { ...place, auth_type: 'trust', auth_file: users, ...settings };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(users, '"postgres" ""\n');
  writeFileSync(config, `[databases]\n* = host=127.0.0.1 port=${serverPort}\n[pgbouncer]\n${lines.join('')}`);
  const server = runUnprivileged(BINARY, [config]);
  await until(() => server.logged(/process up/));
  return {
    url: (database: string) => `postgres://postgres@127.0.0.1:${port}/${database}`,
    stop: () => server.stop('SIGKILL').then(() => rm(folder, { recursive: true, force: true })),
  };
}
