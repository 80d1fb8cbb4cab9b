import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { WorkflowBundleOption } from '@temporalio/worker';
import { messageOf } from '../schema/text.js';
import { buildBundle, workflowBundle } from '../workers/bundle.js';

/** This release's workflow code, or else a bundle file or a folder laid out like `workflows/`. */
export async function workflowCode(path?: string): Promise<WorkflowBundleOption> {
  if (path === undefined) return workflowBundle();
  try {
    return (await stat(path)).isDirectory() ? { code: await buildBundle(resolve(path)) } : { codePath: resolve(path) };
  } catch (error) {
    throw new Error(`${path} is neither a workflow bundle nor a folder of workflows that builds: ${messageOf(error)}`);
  }
}
