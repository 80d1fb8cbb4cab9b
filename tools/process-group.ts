import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';

const GRACE_MS = 2000;
const DRAIN_MS = 500;

/** Holds the program back until its watchdog is up. */
const LAUNCHER = 'read -r _ && exec "$@"';

/**
 * Sends each signal named on its input to the session `$1`, and KILL when that input ends. The kernel ends it when the
 * worker dies, however it dies. Programs such as `timeout` start a process group of their own; /proc finds those too.
 * It must print nothing: once the worker is dead, a write to its pipes would kill it.
 */
const WATCHDOG = `
exec >/dev/null 2>&1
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

interface Place {
  cwd?: string;
  env: NodeJS.ProcessEnv;
}

export interface ProcessGroup {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** The program's exit code or fatal signal, once whatever it left running is killed and its output is read. */
  ended: Promise<number | NodeJS.Signals>;
  /** Asks the program to stop, and soon makes it. */
  stop(): void;
}

/** Starts a program that, with all that it starts, cannot outlive this process. */
export async function startGroup(argv: readonly string[], place: Place): Promise<ProcessGroup> {
  const leader = await bash(LAUNCHER, argv, place);
  const exited = once(leader, 'exit');
  const bare = { env: { PATH: place.env.PATH } };
  const watchdog = await bash(WATCHDOG, [String(leader.pid)], bare).catch((error) => {
    leader.kill('SIGKILL');
    throw error;
  });
  const swept = once(watchdog, 'exit');
  const { stdin, stdout, stderr } = leader;
  stdin.write('\n');

  let grace: NodeJS.Timeout | undefined;
  const stop = (): void => {
    if (grace || watchdog.stdin.writableEnded) return;
    watchdog.stdin.write('TERM\n');
    grace = setTimeout(() => leader.kill('SIGKILL'), GRACE_MS);
  };
  const ended = exited.then(async ([code, fatalSignal]) => {
    clearTimeout(grace);
    watchdog.stdin.end();
    await swept;
    await Promise.all([drain(stdout), drain(stderr)]);
    return code ?? fatalSignal;
  });
  return { stdin, stdout, stderr, ended, stop };
}

async function bash(script: string, args: readonly string[], place: Place): Promise<ChildProcessWithoutNullStreams> {
  // Node's pipes are sockets, and bash takes a socket on its input for a remote login: without --norc it reads ~/.bashrc.
  const child = spawn('bash', ['--norc', '-c', script, 'bash', ...args], { ...place, detached: true });
  // Writing to a child that has gone fails, and its exit already says so.
  child.stdin?.on('error', () => {});
  await once(child, 'spawn');
  return child;
}

/** A daemon that left the session may hold the output open for ever. */
async function drain(output: Readable): Promise<void> {
  await finished(output, { writable: false, signal: AbortSignal.timeout(DRAIN_MS) }).catch(() => {});
  output.destroy();
}
