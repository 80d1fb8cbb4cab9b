import { type Client, isGrpcServiceError } from '@temporalio/client';
import type { Services } from '../features/operation.js';
import { WORKFLOW_ID_PREFIX } from '../schema/constants.js';

const GRPC_NOT_FOUND = 5;

/** Has Temporal delete every run of a session's workflow, which also ends the one that is running. */
export async function deleteHistories(withTemporal: Services['withTemporal'], session: string): Promise<void> {
  const workflowId = WORKFLOW_ID_PREFIX + session;
  const deleted = new Set<string>();
  // The workflow may continue as new while this is under way, so it goes on until no further run turns up.
  for (;;) {
    const runs = await withTemporal((temporal) => runsOf(temporal, workflowId), 30_000);
    const left = runs.filter((run) => !deleted.has(run));
    if (left.length === 0) return;
    for (const runId of left) {
      await withTemporal(({ workflowService, options: { namespace } }) =>
        workflowService
          .deleteWorkflowExecution({ namespace, workflowExecution: { workflowId, runId } })
          .catch(ignoreMissing),
      );
      deleted.add(runId);
    }
  }
}

/** Temporal's list lags behind, so the newest runs are found by following the chain back. The current one is last. */
async function runsOf(temporal: Client, workflowId: string): Promise<string[]> {
  const listed = new Set<string>();
  // No session id has a quote or a backslash in it.
  for await (const { runId } of temporal.workflow.list({ query: `WorkflowId = '${workflowId}'` })) listed.add(runId);

  const newest: string[] = [];
  for (let start = await startOf(temporal, workflowId); start; ) {
    newest.unshift(start.run);
    const { previous } = start;
    start = previous && !listed.has(previous) ? await startOf(temporal, workflowId, previous) : undefined;
  }
  return [...[...listed].filter((run) => !newest.includes(run)), ...newest];
}

async function startOf(
  { workflowService, options: { namespace } }: Client,
  workflowId: string,
  runId?: string,
): Promise<{ run: string; previous?: string | null } | undefined> {
  const described = await workflowService
    .describeWorkflowExecution({ namespace, execution: { workflowId, runId } })
    .catch(ignoreMissing);
  const execution = described?.workflowExecutionInfo?.execution;
  if (!execution?.runId) return undefined;
  const page = await workflowService
    .getWorkflowExecutionHistory({ namespace, execution, maximumPageSize: 1 })
    .catch(ignoreMissing);
  const started = page?.history?.events?.[0]?.workflowExecutionStartedEventAttributes;
  return { run: execution.runId, previous: started?.continuedExecutionRunId };
}

function ignoreMissing(error: unknown): undefined {
  if (isGrpcServiceError(error) && error.code === GRPC_NOT_FOUND) return undefined;
  throw error;
}
