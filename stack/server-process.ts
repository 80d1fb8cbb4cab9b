import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { claimDataFolder, readIfPresent } from './data-folder.js';
import { findProcess } from './process-table.js';

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 10_000;
const START_ATTEMPTS = 5;
const POSIX = process.platform !== 'win32';

/**
 * A port was taken between our check and the server's bind, which can also make Temporal panic, or a killed Postgres's
 * backends have yet to notice.
 */
const PASSING_FAILURE = /address already in use|can't set .*port|^panic: |pre-existing shared memory block/im;

export interface ServerProcess {
  pid: number;
  /** Resolves if the server dies unasked. */
  exited: Promise<Error>;
  stop(): Promise<void>;
  /** SIGKILL, as in a crash. */
  kill(): Promise<void>;
}

export interface Launch<Details> {
  command: string;
  args: string[];
  options: Pick<SpawnOptions, 'env' | 'uid' | 'gid'>;
  /** A folder that the server finds open as descriptor 3. */
  openFolder?: string;
  isReady(server: { pid: number; log: string }): Promise<boolean>;
  details: Details;
}

export interface ServerKind<Details> {
  name: 'Postgres' | 'Temporal';
  /** An argument that only the server of this data folder has on its command line. */
  marker(folder: string): string;
  prepare(folder: string): Promise<Launch<Details>>;
  /** Called as its process is started, long before it is ready. */
  onSpawn?(): void;
}

/** Runs a server on a data folder that it has to itself, in place of any that an earlier owner left running. */
export async function runServer<Details>(dataDir: string, kind: ServerKind<Details>): Promise<ServerProcess & Details> {
  const folder = await claimDataFolder(dataDir, kind.name.toLowerCase());
  try {
    const stem = join(folder.path, kind.name.toLowerCase());
    await stopOrphan(`${stem}.pid`, kind.marker(folder.path));
    const server = await launchPatiently(kind, folder.path, stem);
    const exited = server.exited.then((error) => folder.release().then(() => error));
    const stop = (): Promise<void> => server.stop().then(folder.release);
    const kill = (): Promise<void> => server.kill().then(folder.release);
    return { ...server, exited, stop, kill };
  } catch (error) {
    await folder.release();
    throw error;
  }
}

/** The environment, less the variables with which the user points tools at some other server. */
export function environmentWithout(prefix: string): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith(prefix)));
}

async function launchPatiently<Details>(
  kind: ServerKind<Details>,
  folder: string,
  stem: string,
): Promise<ServerProcess & Details> {
  for (let attempt = 1; ; attempt++) {
    const plan = await kind.prepare(folder);
    try {
      const launching = launch(kind.name, plan, stem);
      kind.onSpawn?.();
      return { ...(await launching), ...plan.details };
    } catch (error) {
      if (attempt === START_ATTEMPTS || !PASSING_FAILURE.test((error as Error).message)) throw error;
      await sleep(attempt * 200);
    }
  }
}

async function launch(name: string, plan: Launch<unknown>, stem: string): Promise<ServerProcess> {
  const logFile = `${stem}.log`;
  const readLog = async (): Promise<string> => (await readIfPresent(logFile).catch(() => '')) ?? '';
  const failure = async (what: string): Promise<Error> => {
    // A Go program that panics gives its reason first, and then pages of stacks.
    const [reason = ''] = (await readLog()).split(/^goroutine \d+ /m, 1);
    const lastLines = reason.trim().split('\n').slice(-12).join('\n');
    return new Error(`${name} ${what}. From ${logFile}:\n${lastLines}`);
  };

  const child = spawnDetached(plan, logFile);
  const { pid } = child;
  if (!pid) throw new Error(`${name} could not be run: ${(await once(child, 'error'))[0].message}`);
  const dismissWatchdog = watchOver(pid);
  const running = (): boolean => child.exitCode === null && child.signalCode === null;
  const gone = once(child, 'exit').then(async ([code, signal]) => {
    rmSync(`${stem}.pid`, { force: true });
    await dismissWatchdog();
    return signal ?? `exit code ${code}`;
  });
  writeFileSync(`${stem}.pid`, `${pid}`);

  let asked = false;
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    asked = true;
    if (running()) signalGroup(pid, signal);
    const lastResort = setTimeout(() => signalGroup(pid, 'SIGKILL'), STOP_TIMEOUT_MS);
    await gone.finally(() => clearTimeout(lastResort));
  };

  const settled = async (): Promise<boolean> => !running() || plan.isReady({ pid, log: await readLog() });
  if (!(await waitUntil(settled, START_TIMEOUT_MS))) {
    await end('SIGKILL');
    throw await failure(`was not ready after ${START_TIMEOUT_MS / 1000} s`);
  }
  if (!running()) throw await failure(`did not start (${await gone})`);

  const exited = new Promise<Error>((resolve) => {
    void gone.then((how) => asked || resolve(failure(`stopped unexpectedly (${how})`)));
  });
  return { pid, exited, stop: () => end('SIGINT'), kill: () => end('SIGKILL') };
}

/** In a session of its own the server misses the terminal's Ctrl-C, and outlasts the worker that is shutting down. */
function spawnDetached({ command, args, options, openFolder }: Launch<unknown>, logFile: string): ChildProcess {
  const log = openSync(logFile, 'w', 0o600);
  const folders = openFolder ? [openSync(openFolder, 'r')] : [];
  try {
    return spawn(command, args, { ...options, detached: POSIX, stdio: ['ignore', log, log, ...folders] });
  } finally {
    for (const descriptor of [log, ...folders]) closeSync(descriptor);
  }
}

/**
 * A shell waits on a pipe from this process. However this process dies, the kernel closes the pipe and the shell stops
 * the server. Windows needs none: it ends a process's children with it. Returns a function that dismisses the shell.
 */
function watchOver(pid: number): () => Promise<unknown> {
  if (!POSIX) return async () => {};
  const script = 'read -r _ || kill -s INT -- "-$1"';
  const shell = spawn('/bin/sh', ['-c', script, 'perdure-watchdog', `${pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const gone = once(shell, 'exit').catch(() => {});
  return () => {
    shell.kill('SIGKILL');
    return gone;
  };
}

/** The recorded id may since have gone to a stranger, so the command line has to match too. */
async function stopOrphan(pidFile: string, marker: string): Promise<void> {
  const pid = Number(await readIfPresent(pidFile));
  const isGone = async (): Promise<boolean> => !`${(await findProcess(pid))?.commandLine} `.includes(` ${marker} `);
  for (const signal of ['SIGINT', 'SIGKILL'] as const) {
    if (await isGone()) return;
    signalGroup(pid, signal);
    await waitUntil(isGone, STOP_TIMEOUT_MS);
  }
}

/** The whole group, because a `temporal` on PATH may be a wrapper script. */
function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(POSIX ? -pid : pid, signal);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

async function waitUntil(condition: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  while (!(await condition())) {
    if (performance.now() > deadline) return false;
    await sleep(15);
  }
  return true;
}
