import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WorkflowBundleOption } from '@temporalio/worker';
import { SIGNAL_DESCRIPTIONS } from '../session/signals.js';

const here = fileURLToPath(import.meta.url);
const root = join(dirname(here), '..');
const extension = extname(here);

/** Written by the build, so that a worker starts without running webpack. */
export const PREBUILT_BUNDLE = 'workflow-bundle.js';

/** Workflow code cannot import the signals' declarations, so the bundle defines what it needs of them. */
const SIGNALS_DEFINITION = `globalThis.PUBLIC_SIGNALS = ${JSON.stringify(SIGNAL_DESCRIPTIONS)};\n`;

/** The folders that workflow code may import from. */
const SOURCE_FOLDERS = ['workflows', 'schema', 'timing'];

export async function workflowBundle(): Promise<WorkflowBundleOption> {
  return { codePath: extension === '.js' ? join(root, PREBUILT_BUNDLE) : await bundleFromSource() };
}

export async function buildBundle(folder = join(root, 'workflows')): Promise<string> {
  const { bundleWorkflowCode, DefaultLogger } = await import('@temporalio/worker');
  const { code } = await bundleWorkflowCode({
    workflowsPath: join(folder, `index${extension}`),
    payloadConverterPath: join(folder, `payload-converter${extension}`),
    preloadModules: [join(folder, `untraced${extension}`)],
    logger: new DefaultLogger('ERROR'),
  });
  return withEmptySourceMap(withSignals(code));
}

/** The definition goes on the second line, since the SDK looks for its version on the first. */
function withSignals(code: string): string {
  return code.replace('\n', () => `\n${SIGNALS_DEFINITION}`);
}

/** The SDK insists on a map and parses it at each start, though our workflows record no stacks for it to translate. */
function withEmptySourceMap(code: string): string {
  const comment = '//# sourceMappingURL=data:application/json;base64,';
  const map = { version: 3, file: PREBUILT_BUNDLE, sources: [], names: [], mappings: '' };
  return code.slice(0, code.lastIndexOf('//# sourceMappingURL=')) + comment + btoa(JSON.stringify(map));
}

/** In a checkout, the bundle is kept under the hash of all that goes into it. */
async function bundleFromSource(): Promise<string> {
  const path = join(root, 'node_modules/.cache/perdure', `${await sourceHash()}.js`);
  if (existsSync(path)) return path;
  await mkdir(dirname(path), { recursive: true });
  const draft = `${path}.${randomUUID()}`;
  await writeFile(draft, await buildBundle());
  await rename(draft, path);
  return path;
}

async function sourceHash(): Promise<string> {
  const hash = createHash('sha256').update(SIGNALS_DEFINITION);
  const files = ['workers/bundle.ts', 'node_modules/@temporalio/workflow/package.json'];
  for (const folder of SOURCE_FOLDERS) {
    const names = await readdir(join(root, folder), { recursive: true });
    files.push(...names.filter((name) => name.endsWith('.ts')).map((name) => join(folder, name)));
  }
  for (const file of files.sort()) hash.update(await readFile(join(root, file)));
  return hash.digest('hex').slice(0, 16);
}
