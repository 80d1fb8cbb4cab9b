import type { Client } from '@temporalio/client';
import { sum } from './sampling.js';

export interface Run {
  id: string;
  events: number;
  bytes: number;
}

/** Every run of a workflow, newest first. It follows the chain, since listing them can lag. */
export async function runsOf(temporal: Client, workflowId: string): Promise<Run[]> {
  const runs: Run[] = [];
  let runId: string | undefined;
  do {
    const run = await temporal.workflow.getHandle(workflowId, runId).describe();
    runs.push({ id: run.runId, events: run.historyLength, bytes: run.historySize ?? Number.NaN });
    const { history } = await temporal.workflowService.getWorkflowExecutionHistory({
      namespace: temporal.options.namespace,
      execution: { workflowId, runId: run.runId },
      maximumPageSize: 1,
    });
    runId = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId ?? undefined;
  } while (runId);
  return runs;
}

export async function historyBytes(temporal: Client, workflowId: string): Promise<number> {
  return sum((await runsOf(temporal, workflowId)).map(({ bytes }) => bytes));
}

/** Counts over the current run. */
export async function census(
  temporal: Client,
  workflowId: string,
): Promise<{ events: number; activities: number; openTimers: number }> {
  const events = (await temporal.workflow.getHandle(workflowId).fetchHistory()).events ?? [];
  const count = (kind: keyof (typeof events)[number]): number => events.filter((event) => event[kind]).length;
  const ended = count('timerFiredEventAttributes') + count('timerCanceledEventAttributes');
  return {
    events: events.length,
    activities: count('activityTaskScheduledEventAttributes'),
    openTimers: count('timerStartedEventAttributes') - ended,
  };
}
