import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('worker-main.ts', import.meta.url));

/** A worker for an app file, in a process of its own. It ends with the process that started it. */
export async function spawnWorker(app: string | URL, env: NodeJS.ProcessEnv, taskQueues: string[] = []) {
  const file = typeof app === 'string' ? app : fileURLToPath(app);
  const child = fork(MAIN, [file, ...taskQueues], { env, execArgv: ['--import', 'tsx'] });
  const exited = once(child, 'exit');
  const failed = exited.then(([code]) =>
    Promise.reject(new Error(`The worker exited with ${code} before it was ready.`)),
  );
  await Promise.race([once(child, 'message'), failed]);

  const end = async (signal: NodeJS.Signals) => {
    child.kill(signal);
    await exited;
  };
  return {
    pid: child.pid,
    exited,
    kill: () => end('SIGKILL'),
    stop: () => end('SIGTERM'),
    thaw: () => child.kill('SIGCONT'),
  };
}
