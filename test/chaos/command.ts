import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
export const APP = pathOf('app.ts');

export interface CommandOptions {
  env: NodeJS.ProcessEnv;
  /** Takes what it writes to stderr. */
  logFile: string;
  /** A file of this folder to load first. */
  preload?: string;
}

/** Runs `perdure` in a process that cannot outlive this one, even if it is frozen and this one is killed. */
export function perdure(args: string[], { env, logFile, preload }: CommandOptions) {
  const imports = ['tsx', ...(preload ? [pathOf(preload)] : [])].flatMap((name) => ['--import', name]);
  const log = openSync(logFile, 'a');
  const child = spawn(process.execPath, [...imports, pathOf('../../cli/main.ts'), ...args], {
    env,
    cwd: pathOf('../..'),
    detached: true,
    stdio: ['ignore', 'pipe', log],
  });
  closeSync(log);
  const watchdog = spawn('/bin/sh', ['-c', 'read -r _ || kill -s KILL "$1"', 'watchdog', `${child.pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const exited = once(child, 'exit').then(([code, signal]) => {
    watchdog.kill('SIGKILL');
    return signal ?? code;
  });
  return { child, exited };
}

/** Starts a worker or a gateway, and gives it the shape of the local servers. */
export async function startService(args: string[], options: CommandOptions, stopping: AbortSignal) {
  const { child, exited } = perdure([...args, '--app', APP, '--json'], options);
  let wasAsked = false;
  const end = async (signal: NodeJS.Signals) => {
    wasAsked = true;
    child.kill(signal);
    await exited;
  };
  const kill = () => end('SIGKILL');
  const ended = exited.then((how) => new Error(`perdure ${args[0]} ended (${how}). See ${options.logFile}`));
  const failure = await Promise.race([once(child.stdout, 'data', { signal: stopping }), ended]).catch((error) => error);
  if (failure instanceof Error) {
    await kill();
    throw failure;
  }
  child.stdout.resume();
  return {
    pid: child.pid,
    kill,
    drain: () => end('SIGTERM'),
    exited: new Promise<Error>((resolve) => ended.then((error) => wasAsked || resolve(error))),
  };
}
