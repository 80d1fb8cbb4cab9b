import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildBundle, PREBUILT_BUNDLE } from '../workers/bundle.js';
import { buildConsole } from './build-console.js';

const OUT = 'dist';

async function compile(): Promise<void> {
  const args = ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.build.json'];
  const [code] = await once(spawn(process.execPath, args, { stdio: ['ignore', process.stderr, 'inherit'] }), 'exit');
  if (code !== 0) throw new Error(`tsc exited with code ${code}.`);
}

await rm(OUT, { recursive: true, force: true });
const [bundle] = await Promise.all([buildBundle(), compile(), buildConsole(OUT)]);
await writeFile(join(OUT, PREBUILT_BUNDLE), bundle);
await chmod(join(OUT, 'cli/main.js'), 0o755);
