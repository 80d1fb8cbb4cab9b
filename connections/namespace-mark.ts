import { randomUUID } from 'node:crypto';
import { type Client, isGrpcServiceError } from '@temporalio/client';
import { WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../schema/constants.js';

/**
 * A namespace's half of its tie to a database. It is the note of a paused schedule that has no times. Unlike the
 * namespace's own data, that can be written on Temporal Cloud. Unlike a workflow, it is in no list of workflows, and
 * it passes through no codec.
 */
export interface Mark {
  id: string;
  createdAt: string;
}

const SCHEDULE = 'perdure-database';
const NOTE = /database (\S+), created (\S+)\. /;
const NOT_FOUND = 5;
const ALREADY_EXISTS = 6;

const hasCode = (error: unknown, code: number): boolean => isGrpcServiceError(error) && error.code === code;

const placeOf = ({ options }: Client): { namespace: string; scheduleId: string } => ({
  namespace: options.namespace,
  scheduleId: SCHEDULE,
});

const noteOf = ({ id, createdAt }: Mark): string =>
  `This namespace belongs to the Perdure database ${id}, created ${createdAt}. Leave this schedule paused.`;

/** `unreadable` if someone has replaced the note, as unpausing the schedule does. */
export async function readMark(temporal: Client): Promise<Mark | 'unreadable' | undefined> {
  try {
    const { schedule } = await temporal.workflowService.describeSchedule(placeOf(temporal));
    const [, id, createdAt] = NOTE.exec(schedule?.state?.notes ?? '') ?? [];
    return id && createdAt ? { id, createdAt } : 'unreadable';
  } catch (error) {
    if (hasCode(error, NOT_FOUND)) return undefined;
    throw error;
  }
}

/** False if the namespace has one already. */
export async function createMark(temporal: Client, mark: Mark): Promise<boolean> {
  const startWorkflow = { workflowId: SCHEDULE, workflowType: { name: 'none' }, taskQueue: { name: SCHEDULE } };
  const schedule = { spec: {}, action: { startWorkflow }, state: { paused: true, notes: noteOf(mark) } };
  try {
    await temporal.workflowService.createSchedule({ ...placeOf(temporal), schedule, requestId: randomUUID() });
    return true;
  } catch (error) {
    if (hasCode(error, ALREADY_EXISTS)) return false;
    throw error;
  }
}

export async function replaceMark(temporal: Client, mark: Mark): Promise<void> {
  const patch = { pause: noteOf(mark) };
  await temporal.workflowService.patchSchedule({ ...placeOf(temporal), patch, requestId: randomUUID() });
}

/** The ids of some of the sessions that have a running workflow. */
export async function runningSessions(temporal: Client): Promise<string[]> {
  const { executions } = await temporal.workflowService.listWorkflowExecutions({
    namespace: temporal.options.namespace,
    query: `WorkflowType = '${WORKFLOW_TYPE}' AND ExecutionStatus = 'Running'`,
    pageSize: 200,
  });
  return executions
    .map(({ execution }) => execution?.workflowId ?? '')
    .filter((id) => id.startsWith(WORKFLOW_ID_PREFIX))
    .map((id) => id.slice(WORKFLOW_ID_PREFIX.length));
}

/** Whether a worker has written this session to some database. Callers may signal before any worker has started. */
export async function wasServed(temporal: Client, session: string): Promise<boolean> {
  try {
    const { history } = await temporal.workflowService.getWorkflowExecutionHistory({
      namespace: temporal.options.namespace,
      execution: { workflowId: WORKFLOW_ID_PREFIX + session },
      maximumPageSize: 50,
    });
    return (history?.events ?? []).some(
      (event) =>
        event.activityTaskCompletedEventAttributes ||
        event.workflowExecutionStartedEventAttributes?.continuedExecutionRunId,
    );
  } catch (error) {
    if (hasCode(error, NOT_FOUND)) return false;
    throw error;
  }
}
