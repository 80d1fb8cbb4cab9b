import { ApplicationFailure, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import { SESSION_ID, WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import type { Handover } from '../schema/control.js';
import { withBackgroundTasks } from './background.js';
import { handoverOf, isDrained, isSessionOver, shouldDrain } from './continue-as-new.js';
import { Run } from './run.js';
import { handleSignals } from './signals.js';
import { runTurn } from './turn.js';

/**
 * One session, for as long as it lives. Its log in Postgres knows what has happened and what is due. Every activity
 * reports that as `Progress`, and this workflow does what the newest report says.
 *
 * - A message (signals.ts) waits in the inbox until an activity has saved it to the log. On an idle session, the step
 *   that asks the model does that too (turn.ts). While a call is in flight, `saveSignals` does it (background.ts).
 * - An interrupt is saved by `saveSignals` at once, and a hard one ends the turn in the log. The save reports that,
 *   and the turn cancels the activities that it still has (turn.ts).
 * - A client may write either to the log itself. It then sends `wake`, and the next activity reports what is new.
 * - When its history is long, a run drains: it finishes what is under way, starts nothing new, and continues as new
 *   with its last report and its unsaved signals (continue-as-new.ts).
 */
export async function session(input?: unknown, handover?: Handover): Promise<void> {
  const isContinued = Boolean(workflowInfo().continuedFromExecutionRunId);
  const run = new Run(sessionId(), input, isContinued ? handover : undefined);
  handleSignals(run);

  await withBackgroundTasks(run, async () => {
    do {
      await condition(() => run.hasWork || shouldDrain(run));
      if (run.hasWork) await runTurn(run);
    } while (!shouldDrain(run));

    run.enter('draining');
    await condition(() => isDrained(run));
  });

  if (!isSessionOver(run)) await continueAsNew<typeof session>(undefined, handoverOf(run));
}

function sessionId(): string {
  const { workflowId } = workflowInfo();
  const id = workflowId.slice(WORKFLOW_ID_PREFIX.length);
  if (workflowId.startsWith(WORKFLOW_ID_PREFIX) && SESSION_ID.test(id)) return id;
  const rule = `"${WORKFLOW_ID_PREFIX}" followed by 1 to 128 of A-Z a-z 0-9 . _ @ -, with or without "OWNER:" before them`;
  const message = `The workflow id ${JSON.stringify(workflowId)} is not ${rule}`;
  throw ApplicationFailure.nonRetryable(message, 'InvalidSessionId');
}
