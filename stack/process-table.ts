import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';

export const run = promisify(execFile);

export interface RunningProcess {
  /** Opaque. It tells a process from a later one that was given the same id. */
  startedAt: string;
  commandLine: string;
}

/** What runs under a process id. A zombie, which a container without an init keeps for ever, does not run. */
export async function findProcess(pid: number): Promise<RunningProcess | undefined> {
  if (!Number.isInteger(pid) || pid < 1) return undefined;
  try {
    if (process.platform === 'linux') return await readProcfs(pid);
    if (process.platform !== 'win32') return await askPs(pid);
    process.kill(pid, 0);
    return { startedAt: '', commandLine: '' };
  } catch {
    return undefined;
  }
}

async function readProcfs(pid: number): Promise<RunningProcess | undefined> {
  const stat = await readFile(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z') return undefined;
  const commandLine = await readFile(`/proc/${pid}/cmdline`, 'utf8');
  return { startedAt: fields[19] ?? '', commandLine: commandLine.replaceAll('\0', ' ') };
}

async function askPs(pid: number): Promise<RunningProcess | undefined> {
  const env = { ...process.env, LC_ALL: 'en_US.UTF-8', TZ: 'UTC' };
  const { stdout } = await run('ps', ['-ww', '-o', 'state=,lstart=,command=', '-p', `${pid}`], { env });
  const [, state, startedAt = '', commandLine = ''] = /^\s*(\S+)\s+(.*? \d{4})\s+(.*)/.exec(stdout) ?? [];
  return !state || state.startsWith('Z') ? undefined : { startedAt, commandLine };
}
