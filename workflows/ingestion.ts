import { continueAsNew, defineSignal, proxyActivities, setHandler, workflowInfo } from '@temporalio/workflow';
import type { Activities } from '../schema/control.js';

const queuedSignal = defineSignal('queued');

const { ingest } = proxyActivities<Activities>({
  startToCloseTimeout: '30 days',
  heartbeatTimeout: '15s',
  retry: { initialInterval: '1s', maximumInterval: '30s' },
});

/** Reads an owner's queued documents until none is left. The queue is in Postgres, so no content passes through here. */
export async function ingestion(owner: string): Promise<void> {
  let isDue = true;
  setHandler(queuedSignal, () => {
    isDue = true;
  });
  while (isDue) {
    if (workflowInfo().continueAsNewSuggested) await continueAsNew<typeof ingestion>(owner);
    isDue = false;
    if (await ingest(owner)) isDue = true;
  }
}
