import type { Client, WorkflowStartOptions } from '@temporalio/client';
import { TASK_QUEUE } from '../../schema/constants.js';

const ingestionOf = (owner: string): WorkflowStartOptions => ({
  workflowId: `ingestion:${owner}`,
  taskQueue: TASK_QUEUE,
  args: [owner],
});

/** Has the owner's workflow look at the queue once more, starting it if need be. */
export async function startIngestion(temporal: Client, owner: string): Promise<void> {
  await temporal.workflow.signalWithStart('ingestion', { ...ingestionOf(owner), signal: 'queued' });
}

/** Adds nothing to the history of a workflow that is running, so it can be called again and again. */
export async function reviveIngestion(temporal: Client, owner: string): Promise<void> {
  await temporal.workflow.start('ingestion', { ...ingestionOf(owner), workflowIdConflictPolicy: 'USE_EXISTING' });
}
