import type { Activities, ActivityInput, Progress } from '../schema/control.js';
import { expireApprovals } from '../store/transitions/approvals.js';
import { Attempt } from './attempt.js';
import { checkChildren } from './children.js';
import { compact, compactWhileIdle } from './compact.js';
import { restFeatures } from './features/index.js';
import { ingest } from './ingest.js';
import { defragment } from './memory/defragment.js';
import { receive } from './receive.js';
import type { Runtime } from './runtime.js';
import { step } from './step/index.js';
import { runTool } from './tools/index.js';
import { wake } from './wake.js';

export function createActivities(runtime: Runtime): Activities {
  const activity =
    <Input extends ActivityInput>(work: (attempt: Attempt, input: Input) => Promise<unknown>) =>
    (input: Input): Promise<Progress> =>
      Attempt.run(runtime, input, (attempt) => work(attempt, input));

  return {
    save: activity((attempt, visit) => attempt.write((journal) => receive(runtime, journal, visit))),
    step: activity((attempt, { haltedAt }) => step(attempt, haltedAt)),
    runTool: activity((attempt, { call }) => runTool(attempt, call)),
    compact: activity(compact),
    rest: activity(rest),
    upkeep: activity(upkeep),
    expireApprovals: activity((attempt, { deadline }) =>
      attempt.write((journal) => expireApprovals(journal, deadline)),
    ),
    checkChildren: activity(checkChildren),
    ingest: (owner) => ingest(runtime, owner),
    defragment: (owner, run) => defragment(runtime, owner, run),
    wake: async (sessions) => void (await Promise.all(sessions.map((id) => wake(runtime.temporal, id)))),
  };
}

async function upkeep(attempt: Attempt): Promise<void> {
  await attempt.read();
  await restFeatures(attempt);
}

async function rest(attempt: Attempt): Promise<void> {
  await upkeep(attempt);
  if (attempt.agent) await compactWhileIdle(attempt, attempt.agent);
  await attempt.write((journal) => journal.state.restless && journal.append('session.rested', {}));
}
