import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));

/** Neither Postgres nor PgBouncer runs as root. */
const account = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;

export const UNPRIVILEGED = { ...account, cwd: tmpdir(), env: { PATH: process.env.PATH, LC_ALL: 'C' } };

export function handOver(path: string): string {
  if (account) chownSync(path, account.uid, account.gid);
  return path;
}

export const serverFolder = (name: string) => handOver(mkdtempSync(join(tmpdir(), `perdure-${name}-`)));

/** Runs a server until `stop`, or until this process ends: a shell sends it SIGQUIT once our pipe to it closes. */
export function runUnprivileged(command: string, args: string[]) {
  const server = spawn(command, args, { ...UNPRIVILEGED, stdio: ['ignore', 'ignore', 'pipe'] });
  const watchdog = spawn('/bin/sh', ['-c', 'read -r _ || kill -s QUIT "$0"', `${server.pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  let log = '';
  server.stderr.on('data', (text) => {
    log = (log + text).slice(-20_000);
  });
  const exited = once(server, 'exit').finally(() => watchdog.kill('SIGKILL'));
  return {
    /** Whether the log matches yet. It throws if the server has ended. */
    logged(pattern: RegExp): boolean {
      if (server.exitCode !== null) throw new Error(`${command} ended:\n${log}`);
      return pattern.test(log);
    },
    async stop(signal: NodeJS.Signals) {
      server.kill(signal);
      await exited;
    },
  };
}
