import { condition, getExternalWorkflowHandle, log, startChild, workflowInfo } from '@temporalio/workflow';
import { WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../schema/constants.js';
import type { OutboxEntry } from '../schema/control.js';
import { activities, save } from './activities.js';
import type { Actor } from './actor.js';

// Loops that run beside the conversation, for as long as the run does.

/** Saves what arrives during a turn, so that clients see it waiting and an interrupt takes effect at once. */
export async function saveArrivals(actor: Actor): Promise<never> {
  const { inbox } = actor;
  const isDue = (): boolean => actor.hasNews && (actor.leaving ? !inbox.isOneBatch : actor.isMidCall || !inbox.canRide);
  for (;;) {
    await condition(isDue);
    await restOfTask();
    if (!isDue()) continue;
    const arrivals = inbox.oldest();
    const names = [...new Set(arrivals.map(({ signal }) => signal))].join(', ');
    const summary = names ? `Save ${names}` : 'Catch up with the log';
    await actor.during('errands', () => actor.deliver(arrivals, (visit) => save(summary, visit)));
  }
}

/** A task's signals are handled first, though the same task may bring the end of the step that they seem to wait for. */
function restOfTask(): Promise<void> {
  let looks = 0;
  return condition(() => ++looks > 1);
}

export async function compactWhenAsked(actor: Actor): Promise<never> {
  const { compact } = activities({ summary: 'Summarise old history' });
  for (;;) {
    await condition(() => actor.progress?.compact === true && !actor.leaving);
    await actor.during('jobs', () => actor.visit(compact));
  }
}

export async function keepUp(actor: Actor): Promise<never> {
  const { upkeep } = activities({ summary: 'Upkeep that cannot wait' });
  for (;;) {
    await condition(() => actor.progress?.upkeep === true && !actor.leaving);
    await actor.during('jobs', () => actor.visit(upkeep));
  }
}

/** Tells other workflows what the log says they should hear. Pages overlap; the cursor keeps each dispatch to once. */
export async function sendDispatches(actor: Actor): Promise<never> {
  for (;;) {
    await condition(() => actor.outbox.length > 0);
    for (const page of actor.outbox) {
      for (const dispatch of page.dispatches) if (dispatch.seq > (actor.sent ?? 0)) await send(actor, dispatch);
      actor.nudged ||= page.more === true && page.through >= (actor.sent ?? 0);
      actor.sent = Math.max(page.through, actor.sent ?? 0);
    }
    actor.outbox.length = 0;
  }
}

async function send(actor: Actor, dispatch: OutboxEntry): Promise<void> {
  switch (dispatch.kind) {
    case 'reply':
      for (const { workflowId, signal } of dispatch.to) {
        await getExternalWorkflowHandle(workflowId)
          .signal(signal, dispatch.outcome)
          .catch(() => log.warn('No running workflow took this outcome. It stays in the log.', { to: workflowId }));
      }
      return;
    case 'spawn':
      return spawn(actor, dispatch);
    case 'wake':
      // A workflow cannot signal-with-start, and these may have completed.
      return activities({ summary: 'Wake related sessions' }).wake(dispatch.sessions);
  }
}

/** A child is abandoned, not owned, so that each side can continue as new while the other works. */
async function spawn(actor: Actor, { session, summary }: Extract<OutboxEntry, { kind: 'spawn' }>): Promise<void> {
  const suspect = (): void => {
    actor.lostChild = true;
  };
  await startChild(WORKFLOW_TYPE, {
    workflowId: WORKFLOW_ID_PREFIX + session,
    taskQueue: workflowInfo().taskQueue,
    parentClosePolicy: 'ABANDON',
    cancellationType: 'ABANDON',
    staticSummary: `Sub-agent ${summary}`,
  }).then((child) => void child.result().catch(suspect), suspect);
}
