import { type Client, isGrpcServiceError } from '@temporalio/client';
import { WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import { latestRun } from '../session/wake.js';
import type { Run, WorkflowHistory } from './source.js';

const NOT_FOUND = 5;

/**
 * Every run of a session that Temporal still has, given the first run of each chain. It follows the links between
 * runs, because the visibility store lags, and turns to that only for a chain whose start has expired.
 */
export async function* fetchRuns(temporal: Client, session: string, chains: string[]): AsyncGenerator<Run> {
  const workflowId = WORKFLOW_ID_PREFIX + session;
  const latest = await latestRun(temporal, session);
  if (!latest) return;

  // Iterating over a set also visits what is added on the way.
  const ids = new Set([...chains, latest.runId]);
  let isListed = false;
  for (const id of ids) {
    const history = await fetchHistory(temporal, workflowId, id);
    if (history) {
      yield { id, history };
      for (const neighbour of neighboursOf(history)) if (neighbour) ids.add(neighbour);
    } else if (chains.includes(id) && !isListed) {
      isListed = true;
      const query = `WorkflowId = ${JSON.stringify(workflowId)}`;
      for await (const { runId } of temporal.workflow.list({ query })) ids.add(runId);
    }
  }
}

function neighboursOf({ events }: WorkflowHistory): (string | null | undefined)[] {
  return [
    events?.[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId,
    events?.at(-1)?.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId,
  ];
}

async function fetchHistory(temporal: Client, workflowId: string, run: string): Promise<WorkflowHistory | undefined> {
  try {
    return await temporal.workflow.getHandle(workflowId, run).fetchHistory();
  } catch (error) {
    if (isGrpcServiceError(error) && error.code === NOT_FOUND) return undefined;
    throw error;
  }
}
