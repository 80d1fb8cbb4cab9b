import { continueAsNew, defineSignal, setHandler, workflowInfo } from '@temporalio/workflow';
import { ownerActivities } from './activities.js';

const queuedSignal = defineSignal('queued');

/** Reads an owner's queued documents until none is left. The queue is in Postgres, so no content passes through here. */
export async function ingestion(owner: string): Promise<void> {
  let isDue = true;
  setHandler(queuedSignal, () => {
    isDue = true;
  });
  while (isDue) {
    if (workflowInfo().continueAsNewSuggested) await continueAsNew<typeof ingestion>(owner);
    isDue = false;
    if (await ownerActivities.ingest(owner)) isDue = true;
  }
}
