import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bundleAssets } from '../gateway/console/assets.js';

/** Writes the console's files where the gateway compiled into `outDir`, such as `dist`, looks for them. */
export async function buildConsole(outDir: string): Promise<void> {
  const folder = join(outDir, 'gateway', 'console', 'built');
  await mkdir(folder, { recursive: true });
  for (const [name, text] of Object.entries(await bundleAssets())) await writeFile(join(folder, name), text);
}
