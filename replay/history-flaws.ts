import proto from '@temporalio/proto';
import type { WorkflowHistory } from './source.js';

export type HistoryEvent = NonNullable<WorkflowHistory['events']>[number];

const { EventType } = proto.temporal.api.enums.v1;

const AFTER_TASK_START: unknown[] = [
  EventType.EVENT_TYPE_WORKFLOW_TASK_COMPLETED,
  EventType.EVENT_TYPE_WORKFLOW_TASK_FAILED,
  EventType.EVENT_TYPE_WORKFLOW_TASK_TIMED_OUT,
  EventType.EVENT_TYPE_WORKFLOW_EXECUTION_TERMINATED,
  EventType.EVENT_TYPE_WORKFLOW_EXECUTION_TIMED_OUT,
];

/** Why no server can have written this history. The SDK's core panics on such a one, and then never answers. */
export function flawOf(events: HistoryEvent[]): { event: number; message: string } | undefined {
  const start = events[0]?.workflowExecutionStartedEventAttributes;
  if (!start?.originalExecutionRunId || !start.workflowType) {
    return { event: 1, message: 'The history does not begin with the start of a workflow.' };
  }
  for (const [index, { eventId, eventType }] of events.entries()) {
    const event = index + 1;
    if (Number(eventId) !== event) return { event, message: 'The event is missing from the history.' };
    const isInTask = events[index - 1]?.eventType === EventType.EVENT_TYPE_WORKFLOW_TASK_STARTED;
    if (isInTask && !AFTER_TASK_START.includes(eventType)) {
      return { event, message: 'A workflow task has started, and this event does not end it.' };
    }
  }
  return undefined;
}
