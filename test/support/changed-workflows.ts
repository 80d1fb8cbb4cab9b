import { cp, mkdtemp, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildBundle } from '../../workers/bundle.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Bundles a copy of `workflows/` that runs `statement` before it schedules each activity. The statement has Temporal's
 * API as `sdk`. The copy imports that API through a wrapper, so this does not depend on how the workflows are written.
 */
export async function bundleWithChange(statement: string): Promise<string> {
  const root = await mkdtemp(join(tmpdir(), 'perdure-workflows-'));
  const workflows = join(root, 'workflows');
  const wrapper = join(root, 'changed-sdk');
  try {
    for (const name of await readdir(ROOT)) if (name !== 'workflows') await symlink(join(ROOT, name), join(root, name));
    await cp(join(ROOT, 'workflows'), workflows, { recursive: true });
    for (const name of await readdir(workflows, { recursive: true })) {
      if (!name.endsWith('.ts')) continue;
      const code = await readFile(join(workflows, name), 'utf8');
      await writeFile(join(workflows, name), code.replaceAll("'@temporalio/workflow'", JSON.stringify(wrapper)));
    }
    await writeFile(`${wrapper}.ts`, wrapperWith(statement));
    return await buildBundle(workflows);
  } finally {
    await rm(root, { recursive: true });
  }
}

const wrapperWith = (statement: string) => `
  import * as sdk from '@temporalio/workflow';
  export * from '@temporalio/workflow';

  export function proxyActivities(options) {
    return new Proxy(sdk.proxyActivities(options), {
      get: (activities, name) => async (...args) => {
        ${statement}
        return activities[name](...args);
      },
    });
  }`;
