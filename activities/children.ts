import { abandonChild, catchUpWithChildren } from '../session/moves/children.js';
import { isRunning, latestRun, wake } from '../session/wake.js';
import type { Attempt } from './attempt.js';

/** Makes sure that every reply a session is owed will come: from the child, or as an error in its place. */
export async function checkChildren(attempt: Attempt): Promise<void> {
  await attempt.write(catchUpWithChildren);
  const { temporal } = attempt.runtime;
  for (const { session, since } of attempt.state.family.tasks) {
    const run = await latestRun(temporal, session);
    if (isRunning(run)) continue;
    // A workflow that was terminated or lost goes on from its log. One that failed by itself would do so again.
    const hasFailed = run?.status.name === 'FAILED' && run.closeTime !== undefined && run.closeTime >= new Date(since);
    if (!hasFailed) {
      await wake(temporal, session);
      continue;
    }
    await attempt.write(async (journal) => {
      await abandonChild(journal, session, 'Its workflow ended as failed.');
      await catchUpWithChildren(journal);
    });
  }
}
