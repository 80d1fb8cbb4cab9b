import type { Task } from '../schema/state.js';
import { abandonChild, catchUpWithChildren } from '../session/moves/children.js';
import { latestRun, wake } from '../session/wake.js';
import type { Attempt } from './attempt.js';
import type { Runtime } from './runtime.js';

/** Makes sure that every reply a session is owed will come: from the child, or as an error in its place. */
export async function checkChildren(attempt: Attempt): Promise<void> {
  await attempt.write(catchUpWithChildren);
  const { runtime } = attempt;
  for (const task of attempt.state.family.tasks) {
    const fate = await fateOf(runtime, task);
    if (fate === 'asleep') await wake(runtime.temporal, task.session);
    if (fate === 'asleep' || fate === 'running') continue;
    await attempt.write(async (journal) => {
      await abandonChild(journal, task.session, `Its workflow ended as ${fate}.`);
      await catchUpWithChildren(journal);
    });
  }
}

/** `asleep` is a child that was never started or woken for this task, because its parent's workflow was lost first. */
async function fateOf({ temporal }: Runtime, { session, since }: Task): Promise<string> {
  const run = await latestRun(temporal, session);
  if (!run) return 'asleep';
  const { status, closeTime } = run;
  if (!closeTime || status.name === 'CONTINUED_AS_NEW') return 'running';
  return status.name === 'COMPLETED' || closeTime < new Date(since) ? 'asleep' : status.name.toLowerCase();
}
