import { CancellationScope, condition } from '@temporalio/workflow';
import { activities, save } from './activities.js';
import type { Run } from './run.js';
import { checkOnChildren, expireApprovals, maintainWhenIdle } from './timers.js';

/** Each waits until something is due, does it, and waits again. Histories depend on their order: add at the end. */
const TASKS: ((run: Run) => Promise<never>)[] = [
  saveSignals,
  (run) => run.outbox.keepSending(),
  (run) => runWhenDue(run, 'compact', 'Summarise old history'),
  (run) => runWhenDue(run, 'upkeep', 'Maintenance that cannot wait'),
  maintainWhenIdle,
  expireApprovals,
  checkOnChildren,
];

/** Runs `main` with the tasks beside it, and fails if one of them does. */
export function withBackgroundTasks(run: Run, main: () => Promise<void>): Promise<void> {
  // Cancelling the workflow cancels nothing in it. It closes the session, as the signal would.
  CancellationScope.current().cancelRequested.catch(() => run.inbox.add('close'));
  return CancellationScope.nonCancellable(() => Promise.race([main(), ...TASKS.map((task) => task(run))]));
}

/** Saves what no step is about to save, so that an interrupt takes effect at once and clients see messages waiting. */
async function saveSignals(run: Run): Promise<never> {
  for (;;) {
    await condition(() => needsSave(run));
    // Signals are handled first in a workflow task. The same task may end the step, and the next step can save them.
    await afterPendingCallbacks();
    if (!needsSave(run)) continue;

    const arrivals = run.inbox.nextBatch();
    const names = [...new Set(arrivals.map(({ signal }) => signal))].join(', ');
    const summary = names ? `Save ${names}` : 'Catch up with the log';
    await run.background.track('short', () => run.sync(arrivals, (input) => save(summary, input)));
  }
}

function needsSave(run: Run): boolean {
  if (!run.isOutOfSync) return false;
  // One batch can be handed over to the next run.
  if (run.isIn('draining')) return !run.inbox.fitsInBatch;
  return run.isCallInFlight || !run.inbox.fitsInStep;
}

/** Temporal checks a condition that was false again only when no promise callback is left to run. */
function afterPendingCallbacks(): Promise<void> {
  let isWaiting = false;
  const done = condition(() => isWaiting);
  isWaiting = true;
  return done;
}

/** Compaction or urgent maintenance. A report asks for each with a flag that has the name of its activity. */
async function runWhenDue(run: Run, name: 'compact' | 'upkeep', summary: string): Promise<never> {
  const activity = activities({ summary })[name];
  for (;;) {
    await condition(() => run.due?.[name] === true);
    await run.background.track('long', () => run.runActivity(activity));
  }
}
