import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WorkflowBundleOption } from '@temporalio/worker';

const here = fileURLToPath(import.meta.url);
const root = join(dirname(here), '..');
const extension = extname(here);

/** Written by the build, so that a worker starts without running webpack. */
export const PREBUILT_BUNDLE = 'workflow-bundle.js';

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
  return withEmptySourceMap(code);
}

/** The SDK insists on a map and parses it at each start, though our workflows record no stacks for it to translate. */
function withEmptySourceMap(code: string): string {
  const comment = '//# sourceMappingURL=data:application/json;base64,';
  const map = { version: 3, file: PREBUILT_BUNDLE, sources: [], names: [], mappings: '' };
  return code.slice(0, code.lastIndexOf('//# sourceMappingURL=')) + comment + btoa(JSON.stringify(map));
}

/** In a checkout, the bundle is kept under the hash of all that goes into it. */
async function bundleFromSource(): Promise<string> {
  const workflows = (await readdir(join(root, 'workflows'))).map((name) => join('workflows', name));
  const hash = createHash('sha256');
  for (const file of [
    ...workflows,
    'schema/constants.ts',
    'schema/json.ts',
    'timing/backoff.ts',
    'node_modules/@temporalio/workflow/package.json',
  ]) {
    hash.update(await readFile(join(root, file)));
  }
  const path = join(root, 'node_modules/.cache/perdure', `${hash.digest('hex').slice(0, 16)}.js`);
  if (existsSync(path)) return path;
  await mkdir(dirname(path), { recursive: true });
  const draft = `${path}.${randomUUID()}`;
  await writeFile(draft, await buildBundle());
  await rename(draft, path);
  return path;
}
