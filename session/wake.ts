import { type Client, type WorkflowExecutionDescription, WorkflowNotFoundError } from '@temporalio/client';
import { TASK_QUEUE, WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../schema/constants.js';
import type { Wake } from '../schema/control.js';

/** Has a session look at its log, starting its workflow if that is not running. */
export async function wake(temporal: Client, session: string, hint: Wake = {}): Promise<void> {
  await temporal.workflow.signalWithStart(WORKFLOW_TYPE, {
    workflowId: WORKFLOW_ID_PREFIX + session,
    taskQueue: TASK_QUEUE,
    signal: 'wake',
    signalArgs: [hint],
  });
}

/** Adds nothing to the history of a workflow that is running. */
export async function wakeIfGone(temporal: Client, session: string, hint?: Wake): Promise<void> {
  if (!isRunning(await latestRun(temporal, session))) await wake(temporal, session, hint);
}

export function isRunning(run: WorkflowExecutionDescription | undefined): boolean {
  return run?.status.name === 'RUNNING' || run?.status.name === 'CONTINUED_AS_NEW';
}

/** Undefined if Temporal knows no workflow of the session. */
export async function latestRun(temporal: Client, session: string): Promise<WorkflowExecutionDescription | undefined> {
  try {
    return await temporal.workflow.getHandle(WORKFLOW_ID_PREFIX + session).describe();
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return undefined;
    throw error;
  }
}
