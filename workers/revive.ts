import pMap from 'p-map';
import type { Runtime } from '../activities/runtime.js';
import { type SessionState, wakingOf } from '../schema/state.js';
import { isRunning, latestRun, wake } from '../session/wake.js';
import type { Database } from '../store/database.js';
import { outcomeOf } from '../store/messages.js';
import { claimStillSessions } from '../store/workflows.js';

const SESSIONS_PER_SWEEP = 500;
const AT_ONCE = 8;
const ASK_MS = 5000;

/**
 * Wakes the busy sessions that nothing else would move. Their workflow was terminated or lost, or it has nothing to do
 * because it has seen an end of the turn that the database has since lost.
 */
export async function reviveSessions({ db, temporal }: Runtime, stillMs: number, signal: AbortSignal): Promise<void> {
  const revive = async ({ id, state }: { id: string; state: SessionState }): Promise<void> => {
    if (signal.aborted) return;
    const run = await latestRun(temporal, id);
    const isAtWork = Boolean(run?.raw.pendingActivities?.length || run?.raw.pendingWorkflowTask);
    if (!isRunning(run) || (!isAtWork && (await isOverdue(db, state)))) await wake(temporal, id);
  };
  const sessions = await claimStillSessions(db, stillMs, SESSIONS_PER_SWEEP);
  await pMap(sessions, (session) => temporal.withDeadline(Date.now() + ASK_MS, () => revive(session)), {
    concurrency: AT_ONCE,
  });
}

/** Whether the log calls for work now, and does not just wait for a person or a child. */
async function isOverdue(db: Database, state: SessionState): Promise<boolean> {
  const { turn, family } = state;
  const [first] = turn?.round ?? [];
  // A call behind a held one may rightly wait, if calls run in sequence.
  if (turn ? !first?.hold : wakingOf(state) > 0) return true;
  if (turn?.round.some(({ deadline }) => deadline && Date.parse(deadline) < Date.now())) return true;
  const outcomes = await Promise.all(family.tasks.map(({ session, message }) => outcomeOf(db, session, message)));
  return outcomes.some(Boolean);
}
