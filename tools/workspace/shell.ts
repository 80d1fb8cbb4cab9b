import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { finished } from 'node:stream/promises';

const GRACE_MS = 2000;
const DRAIN_MS = 500;

/** Holds the command back until its watchdog is up, then gives it no input and one output. */
const LAUNCHER = 'read -r _ && exec bash --norc -c "$1" bash </dev/null 2>&1';

/**
 * Sends each signal named on its input to the session `$1`, and KILL when that input ends. The kernel ends it when the
 * worker dies, however it dies. Programs such as `timeout` start a process group of their own; /proc finds those too.
 */
const WATCHDOG = `
session=$1
send() {
  local signal=$1 stat line
  kill -s "$signal" -- "-$session"
  for stat in /proc/[0-9]*/stat; do
    read -r line <"$stat" || continue
    set -- \${line##*) }
    if [ "$4" = "$session" ] && [ "$3" != "$session" ]; then kill -s "$signal" -- "-$3"; fi
  done
}
while read -r signal; do send "$signal"; done
send KILL`;

export interface Command {
  script: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Asks the command to stop, and soon makes it. */
  signal: AbortSignal;
  onOutput(chunk: Buffer): void;
}

/** Runs a script, and gives its exit code or fatal signal. Whatever it left running is killed before this returns. */
export async function runShell({ script, cwd, env, signal, onOutput }: Command): Promise<number | NodeJS.Signals> {
  signal.throwIfAborted();
  const shell = await start(LAUNCHER, script, { cwd, env }, 'pipe');
  const exited = once(shell, 'exit');
  const watchdog = await start(WATCHDOG, String(shell.pid), { env: { PATH: env.PATH } }, 'ignore').catch((error) => {
    shell.kill('SIGKILL');
    throw error;
  });
  const swept = once(watchdog, 'exit');

  let grace: NodeJS.Timeout | undefined;
  const stop = (): void => {
    watchdog.stdin?.write('TERM\n');
    grace = setTimeout(() => shell.kill('SIGKILL'), GRACE_MS);
  };
  signal.addEventListener('abort', stop);
  shell.stdout?.on('data', onOutput);
  shell.stdin?.end(signal.aborted ? '' : '\n');

  const [code, fatalSignal] = await exited;
  signal.removeEventListener('abort', stop);
  clearTimeout(grace);
  watchdog.stdin?.end();
  await swept;
  await drain(shell);
  return code ?? fatalSignal;
}

async function start(
  script: string,
  argument: string,
  options: { cwd?: string; env: NodeJS.ProcessEnv },
  output: 'pipe' | 'ignore',
): Promise<ChildProcess> {
  // Node's pipes are sockets, and bash takes a socket on its input for a remote login: without --norc it reads ~/.bashrc.
  const child = spawn('bash', ['--norc', '-c', script, 'bash', argument], {
    ...options,
    detached: true,
    stdio: ['pipe', output, 'ignore'],
  });
  // Writing to a child that has gone fails, and its exit already says so.
  child.stdin?.on('error', () => {});
  await once(child, 'spawn');
  return child;
}

/** A daemon that left the session may hold the output open for ever. */
async function drain({ stdout }: ChildProcess): Promise<void> {
  if (!stdout) return;
  await finished(stdout, { signal: AbortSignal.timeout(DRAIN_MS) }).catch(() => {});
  stdout.destroy();
}
