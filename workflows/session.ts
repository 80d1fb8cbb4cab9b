import { ApplicationFailure, CancellationScope, condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import { SESSION_ID, WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import type { Handover } from '../schema/control.js';
import { Actor } from './actor.js';
import { compactWhenAsked, keepUp, saveArrivals, sendDispatches } from './chores.js';
import { listen } from './signals.js';
import { expireApprovals, restWhenIdle, watchChildren } from './timers.js';
import { runTurn } from './turn.js';

/**
 * One session, for as long as it lives. The log in Postgres knows what has happened and what is due; each activity
 * reports that as `Progress`, and this workflow does what it says. So a new run, and a new workflow after the old one
 * was lost, pick up in the same way.
 */
export async function session(input?: unknown, handover?: Handover): Promise<void> {
  const actor = new Actor(sessionId(), input, workflowInfo().continuedFromExecutionRunId ? handover : undefined);
  listen(actor);

  await CancellationScope.nonCancellable(() =>
    Promise.race([
      converse(actor),
      saveArrivals(actor),
      sendDispatches(actor),
      compactWhenAsked(actor),
      keepUp(actor),
      restWhenIdle(actor),
      expireApprovals(actor),
      watchChildren(actor),
    ]),
  );
  if (!actor.hasEnded) await continueAsNew<typeof session>(undefined, actor.handover());
}

/** Runs turns until the session is closed or this run should make way for the next. */
async function converse(actor: Actor): Promise<void> {
  do {
    await condition(() => actor.hasWork || actor.shouldLeave);
    if (actor.hasWork) await runTurn(actor);
  } while (!actor.shouldLeave);

  actor.leaving = true;
  await condition(() => actor.isQuiet);
}

function sessionId(): string {
  const { workflowId } = workflowInfo();
  const id = workflowId.slice(WORKFLOW_ID_PREFIX.length);
  if (workflowId.startsWith(WORKFLOW_ID_PREFIX) && SESSION_ID.test(id)) return id;
  const rule = `"${WORKFLOW_ID_PREFIX}" followed by 1 to 128 of A-Z a-z 0-9 . _ @ -`;
  throw ApplicationFailure.nonRetryable(
    `The workflow id ${JSON.stringify(workflowId)} is not ${rule}`,
    'InvalidSessionId',
  );
}
