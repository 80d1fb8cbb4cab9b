import type { Worker } from '@temporalio/worker';
import { TASK_QUEUE } from '../schema/constants.js';

/** A worker whose slots are all taken has no poll open and is still sound, so this asks only whether its pollers run. */
export function whyNotPolling(workers: readonly Worker[], stopping: AbortSignal): string | undefined {
  if (stopping.aborted) return 'The worker is stopping.';
  const idle = workers.find((worker) => !isPolling(worker));
  return idle && `The worker does not poll the task queue "${idle.options.taskQueue}".`;
}

function isPolling(worker: Worker): boolean {
  const { runState, activityPollerState, workflowPollerState } = worker.getStatus();
  const lacksWorkflows = worker.options.taskQueue === TASK_QUEUE && workflowPollerState !== 'POLLING';
  return runState === 'RUNNING' && activityPollerState === 'POLLING' && !lacksWorkflows;
}
