import type { Client } from '@temporalio/client';
import { TASK_QUEUE } from '../../schema/constants.js';
import type { DefragmentationRequest } from '../../schema/control.js';

/** Tells the owner's workflow of a run that a caller waits for, or of new cards, and starts it if need be. */
export async function requestDefragmentation(
  temporal: Client,
  owner: string,
  request: DefragmentationRequest,
): Promise<void> {
  await temporal.workflow.signalWithStart('defragmentation', {
    workflowId: `defragmentation:${owner}`,
    taskQueue: TASK_QUEUE,
    args: [owner],
    signal: 'request',
    signalArgs: [request],
  });
}
