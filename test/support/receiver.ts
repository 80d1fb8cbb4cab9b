import type { Harness } from './harness.js';
import { until } from './wait.js';

/** Workflows that stand for a service's own. No worker runs them: their histories hold the signals they were sent. */
export function useReceiver(h: Harness) {
  return {
    async address(workflowId: string) {
      await h.temporal.workflow.start('receiver', { workflowId, taskQueue: 'nobody' });
      return { workflowId, signal: 'outcome' };
    },

    /** Waits for at least `count` outcomes. */
    outcomes: (workflowId: string, count: number) =>
      until(async () => {
        const { events } = await h.temporal.workflow.getHandle(workflowId).fetchHistory();
        const payloads = events.flatMap(
          (event) => event.workflowExecutionSignaledEventAttributes?.input.payloads ?? [],
        );
        return payloads.length >= count && payloads.map(({ data }) => JSON.parse(Buffer.from(data).toString()));
      }),
  };
}
