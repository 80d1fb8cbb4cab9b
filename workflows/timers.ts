import { condition } from '@temporalio/workflow';
import { type Backoff, backoff } from '../timing/backoff.js';
import { activities } from './activities.js';
import type { Run } from './run.js';

// Background tasks whose timer exists only while there is something to wait for. A sleeping session has none.

const CHILD_CHECKS: Backoff = { first: 5000, longest: 600_000 };

/** A turn does not cancel the timer, which would cost it two events. The timer is set again for the time left. */
export async function maintainWhenIdle(run: Run): Promise<never> {
  const { rest: maintain } = activities({ summary: 'Maintenance of an idle session' });
  const isBusy = (): boolean => run.isIn('turn') || run.hasWork;
  for (;;) {
    const idleAfter = await whenDefined(() => (isBusy() ? undefined : run.due?.idleAfter));
    const timeLeft = idleAfter - run.idleClock.elapsed;
    if (timeLeft > 0) {
      const isTimerObsolete = (): boolean => !isBusy() && run.due?.idleAfter !== idleAfter;
      await condition(isTimerObsolete, timeLeft, { summary: 'Idle: compact, then sleep' });
      continue;
    }
    await run.background.track('long', () => run.runActivity(maintain));
    run.idleClock.restart();
    await condition(() => !run.cursor.progress?.compact);
    run.idleClock.markMaintained();
  }
}

export async function expireApprovals(run: Run): Promise<never> {
  const { expireApprovals } = activities({ summary: 'Refuse calls past their deadline' });
  for (;;) {
    const deadline = await whenDefined(() => run.due?.deadline);
    const timeLeft = Math.max(1, deadline - Date.now());
    const hasMoved = await condition(() => run.due?.deadline !== deadline, timeLeft, { summary: 'Approval deadline' });
    if (hasMoved) continue;
    await run.background.track('short', () => run.runActivity((input) => expireApprovals({ ...input, deadline })));
  }
}

/** A child that has lost its workflow sends nothing, so a session that is owed a reply checks on its children, less and less often. */
export async function checkOnChildren(run: Run): Promise<never> {
  const { checkChildren } = activities({ summary: 'Check on sub-agents' });
  const isOwedReply = (): boolean => Boolean(run.due?.owed);
  const endsWait = (): boolean => !isOwedReply() || run.outbox.hasChildFailure;
  for (;;) {
    await condition(isOwedReply);
    for (let checks = 0; isOwedReply(); checks++) {
      await condition(endsWait, backoff(CHILD_CHECKS, checks), { summary: 'Waiting for sub-agents' });
      run.outbox.clearChildFailure();
      if (isOwedReply()) await run.background.track('short', () => run.runActivity(checkChildren));
    }
  }
}

async function whenDefined(read: () => number | undefined): Promise<number> {
  for (;;) {
    const value = read();
    if (value !== undefined) return value;
    await condition(() => read() !== undefined);
  }
}
