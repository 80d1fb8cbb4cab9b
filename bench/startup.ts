import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cp, mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { type Figure, timeRatio } from './figure.js';
import { interleave, median, now, sized, timed } from './rig/sampling.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const NOT_COPIED = new Set(['node_modules', 'dist', '.git', '.perdure', 'bench', 'test']);
const APP = 'examples/coordinator/app.ts';
const CLI = 'dist/cli/main.js';

/** Builds a copy of the checkout, so that its own `dist` stays as it is. */
export async function run(): Promise<Figure[]> {
  const folder = await mkdtemp(join(tmpdir(), 'perdure-bench-'));
  const node = async (...args: string[]): Promise<number[]> => [
    await timed(() => promisify(execFile)(process.execPath, args, { cwd: folder })),
  ];
  try {
    await cp(ROOT, folder, { recursive: true, filter: (path) => path === ROOT || !NOT_COPIED.has(basename(path)) });
    await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    await node('--import', 'tsx', 'scripts/build.ts');

    const { help, bare } = await interleave(sized(21, 3), {
      help: () => node(CLI, '--help'),
      bare: () => node('--eval', ''),
    });
    await untilReady(folder, '--app', APP);
    const { dev, own, sdk } = await interleave(sized(7, 1), {
      dev: async () => [await untilReady(folder)],
      own: async () => [await untilReady(folder, '--app', APP)],
      sdk: () => node('--eval', "require('@temporalio/worker')"),
    });
    return [
      timeRatio(3, 'perdure --help, against bare node', median(help), median(bare)),
      timeRatio(4, 'A second perdure dev until ready, against importing the worker SDK', median(dev), median(sdk)),
      timeRatio(4, 'The same with --app and a TypeScript file', median(own), median(sdk)),
    ];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** It is ready when it prints its addresses. */
async function untilReady(cwd: string, ...flags: string[]): Promise<number> {
  const start = now();
  const args = [CLI, 'dev', '--port', '0', '--json', ...flags];
  const dev = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(dev, 'exit');
  const failed = exited.then(([code]) => Promise.reject(new Error(`perdure dev exited with ${code}.`)));
  await Promise.race([once(createInterface(dev.stdout), 'line'), failed]);
  const ms = now() - start;
  dev.kill();
  await exited;
  return ms;
}
