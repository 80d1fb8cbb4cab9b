import { condition } from '@temporalio/workflow';
import { activities } from './activities.js';
import type { Actor } from './actor.js';

// Each timer exists only while there is something to wait for. An idle session that is owed nothing has none.

const CHILD_CHECK = { first: 5000, longest: 600_000 };

/** Turns do not call the timer off, which would cost each of them two events. It is set again for what remains. */
export async function restWhenIdle(actor: Actor): Promise<never> {
  const { rest } = activities({ summary: 'Upkeep of an idle session' });
  const idleAfter = (): number | undefined => (actor.leaving ? undefined : actor.progress?.idleAfter);
  const isBusy = (): boolean => actor.working || actor.hasWork;
  for (;;) {
    const quiet = await defined(() => (isBusy() ? undefined : idleAfter()));
    const left = actor.activeAt + quiet - Date.now();
    if (left > 0) {
      await condition(() => !isBusy() && idleAfter() !== quiet, left, { summary: 'Idle: compact, then sleep' });
      continue;
    }
    await actor.during('jobs', () => actor.visit(rest));
    actor.activeAt = Date.now();
    await condition(() => !actor.progress?.compact);
    actor.hasRested = true;
  }
}

export async function expireApprovals(actor: Actor): Promise<never> {
  const { expireApprovals } = activities({ summary: 'Refuse calls past their deadline' });
  const first = (): number | undefined => (actor.leaving ? undefined : actor.progress?.deadline);
  for (;;) {
    const deadline = await defined(first);
    const ms = Math.max(1, deadline - Date.now());
    if (await condition(() => first() !== deadline, ms, { summary: 'Approval deadline' })) continue;
    await actor.during('errands', () => actor.visit((visit) => expireApprovals({ ...visit, deadline })));
  }
}

/** A terminated child sends nothing, so a session that is owed a reply checks on it, less and less often. */
export async function watchChildren(actor: Actor): Promise<never> {
  const { checkChildren } = activities({ summary: 'Check on sub-agents' });
  const isOwed = (): boolean => Boolean(actor.progress?.owed) && !actor.leaving;
  for (;;) {
    await condition(isOwed);
    for (let ms = CHILD_CHECK.first; isOwed(); ms = Math.min(ms * 2, CHILD_CHECK.longest)) {
      await condition(() => !isOwed() || actor.lostChild, ms, { summary: 'Waiting for sub-agents' });
      actor.lostChild = false;
      if (isOwed()) await actor.during('errands', () => actor.visit(checkChildren));
    }
  }
}

async function defined(read: () => number | undefined): Promise<number> {
  for (;;) {
    const value = read();
    if (value !== undefined) return value;
    await condition(() => read() !== undefined);
  }
}
