import { spawnSync } from 'node:child_process';

/** A zombie has stopped running, although its pid still answers. */
export function isRunning(pid: number): boolean {
  return /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim());
}
