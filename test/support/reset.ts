import { randomUUID } from 'node:crypto';
import type { Client } from '@temporalio/client';
import { until } from './wait.js';

const EXCLUDE_SIGNALS = 1;

/** What the Temporal UI's Reset does, to the end of the run's nth workflow task. Returns the id of the new run. */
export async function reset(temporal: Client, session: string, { task = 0, reapply = true, run = undefined } = {}) {
  const handle = temporal.workflow.getHandle(`session:${session}`, run);
  const tasks = async () =>
    (await handle.fetchHistory()).events?.filter((event) => event.workflowTaskCompletedEventAttributes);
  const { eventId } = await until(async () => (await tasks())?.at(task));
  const { runId } = await temporal.workflowService.resetWorkflowExecution({
    namespace: temporal.options.namespace,
    workflowExecution: { workflowId: handle.workflowId, runId: run ?? (await handle.describe()).runId },
    workflowTaskFinishEventId: eventId,
    resetReapplyExcludeTypes: reapply ? [] : [EXCLUDE_SIGNALS],
    reason: 'A test',
    requestId: randomUUID(),
  });
  return runId;
}
