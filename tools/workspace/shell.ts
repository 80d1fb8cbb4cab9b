import { startGroup } from '../process-group.js';

/** Gives the command no input and one output. */
const SHELL = ['bash', '--norc', '-c', 'exec bash --norc -c "$1" bash </dev/null 2>&1', 'bash'];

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
  const { stdout, ended, stop } = await startGroup([...SHELL, script], { cwd, env });
  stdout.on('data', onOutput);
  signal.addEventListener('abort', stop);
  if (signal.aborted) stop();
  return ended.finally(() => signal.removeEventListener('abort', stop));
}
