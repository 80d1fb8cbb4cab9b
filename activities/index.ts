import { ApplicationFailure } from '@temporalio/activity';
import type { Activities, ActivityInput, Progress } from '../schema/control.js';
import { expireApprovals } from '../session/moves/approvals.js';
import { wake } from '../session/wake.js';
import { Attempt } from './attempt.js';
import { checkChildren } from './children.js';
import { compact, compactWhileIdle } from './compact.js';
import { featureActivities, maintainFeatures } from './features.js';
import { serveOutbox } from './outbox.js';
import { progressOf } from './progress.js';
import { receive } from './receive.js';
import type { Runtime } from './runtime.js';
import { step } from './step/index.js';
import { runTool } from './tools/index.js';

export function createActivities(runtime: Runtime): Partial<Activities> {
  const activity =
    <Input extends ActivityInput>(work: (attempt: Attempt, input: Input) => Promise<unknown>) =>
    (input: Input): Promise<Progress> =>
      Attempt.run(
        runtime,
        input,
        (attempt) => work(attempt, input).catch((error) => putOff(attempt, error)),
        progressOf,
      );

  return {
    save: activity((attempt, input) => attempt.write((journal) => receive(runtime, journal, input))),
    step: activity((attempt, { haltedAt }) => step(attempt, haltedAt)),
    runTool: activity((attempt, { call }) => runTool(attempt, call)),
    compact: activity(compact),
    rest: activity(maintainWhileIdle),
    upkeep: activity(maintain),
    expireApprovals: activity((attempt, { deadline }) =>
      attempt.write((journal) => expireApprovals(journal, deadline)),
    ),
    checkChildren: activity(checkChildren),
    ...featureActivities(runtime),
    wake: async (sessions) => void (await Promise.all(sessions.map((id) => wake(runtime.temporal, id)))),
  };
}

async function maintain(attempt: Attempt): Promise<void> {
  await attempt.read();
  await maintainFeatures(attempt);
}

async function maintainWhileIdle(attempt: Attempt): Promise<void> {
  await maintain(attempt);
  if (attempt.agent) await compactWhileIdle(attempt, attempt.agent);
  await attempt.write((journal) => journal.state.restless && journal.append('session.rested', {}));
}

/** An activity that asks to be run again later reports nothing now, and the outcomes that it has logged must not wait. */
async function putOff(attempt: Attempt, error: unknown): Promise<never> {
  if (error instanceof ApplicationFailure && attempt.state.dispatchAt > 0) await serveOutbox(attempt, undefined);
  throw error;
}
