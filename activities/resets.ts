import { Context } from '@temporalio/activity';
import type { Client } from '@temporalio/client';
import { LRUCache } from 'lru-cache';
import { WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import type { IsReapplied } from '../session/signal-keys.js';
import { SIGNALS } from '../session/signals.js';

const counts = new LRUCache<string, number>({ max: 1000 });

/** Only the history says which signals a reset has copied. It is read once, and only after a reset. */
export function reappliedSignals(temporal: Client, session: string): IsReapplied {
  return async ({ index, run = Context.current().info.workflowExecution?.runId ?? '' }) => {
    const count = counts.get(run) ?? (await countCopied(temporal, session, run));
    counts.set(run, count);
    return index <= count;
  };
}

/** A reset keeps a run's start, fails a task, appends the signals that it reapplies, and then schedules the next task. */
async function countCopied(temporal: Client, session: string, run: string): Promise<number> {
  const history = await temporal.workflow.getHandle(WORKFLOW_ID_PREFIX + session, run).fetchHistory();
  const events = history.events ?? [];
  const reset = events.findIndex((event) => event.workflowTaskFailedEventAttributes?.newRunId === run);
  if (reset === -1) return 0;
  const resumed = events.findIndex((event, at) => at > reset && event.workflowTaskScheduledEventAttributes);
  const names = events.slice(0, resumed).map((event) => event.workflowExecutionSignaledEventAttributes?.signalName);
  return names.filter((name) => name && Object.hasOwn(SIGNALS, name)).length;
}
