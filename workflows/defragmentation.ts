import { condition, continueAsNew, defineSignal, setHandler, uuid4, workflowInfo } from '@temporalio/workflow';
import type { DefragmentationRequest } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import { ownerActivities } from './activities.js';

const requestSignal = defineSignal<[DefragmentationRequest]>('request');

interface Schedule {
  /** The ids of the runs to make now. */
  runs: string[];
  /** When the timer fires, in milliseconds since 1970. */
  dueAt?: number;
}

/** Tidies an owner's cards, one run at a time. It completes when no card is new, so a quiet owner has no timer. */
export async function defragmentation(owner: string, schedule: Schedule = { runs: [] }): Promise<void> {
  const { runs } = schedule;
  setHandler(requestSignal, (request) => {
    const { run, within } = fieldsOf(request);
    if (typeof run === 'string' && !runs.includes(run)) runs.push(run);
    if (typeof within === 'number') schedule.dueAt ??= Date.now() + within;
  });
  const isFull = (): boolean => workflowInfo().continueAsNewSuggested;

  while (runs.length > 0 || schedule.dueAt !== undefined) {
    if (isFull()) await continueAsNew<typeof defragmentation>(owner, schedule);
    const run = runs.shift();
    if (run !== undefined) {
      const hasCardsLeft = await ownerActivities.defragment(owner, run);
      if (hasCardsLeft) runs.push(uuid4());
      continue;
    }
    const ms = Math.max(1, (schedule.dueAt ?? 0) - Date.now());
    if (await condition(() => runs.length > 0 || isFull(), ms, { summary: 'Next defragmentation' })) continue;
    schedule.dueAt = undefined;
    runs.push(uuid4());
  }
}
