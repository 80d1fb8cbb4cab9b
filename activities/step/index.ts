import type { Seq } from '../../schema/events.js';
import type { SessionState } from '../../schema/state.js';
import type { Attempt } from '../attempt.js';
import { areHooksDue, runTurnHooks } from '../hooks.js';
import { receive } from '../receive.js';
import { askModel } from './ask.js';
import { chooseModel } from './choose-model.js';
import { deliverWaiting, screenMessages } from './deliver.js';
import { frameRequest } from './frame.js';

/**
 * Takes a turn one model call further. It does whatever the log says is due, so a retry that finds the reply stored
 * does not ask again. Without hooks it is two transactions: one before the call and one after.
 */
export async function step(attempt: Attempt, knownInterrupt: Seq): Promise<void> {
  // The workflow cancels a step that began before an interrupt that it learns of. Such a step must not start the next turn.
  const isWanted = (state: SessionState): boolean => state.haltedAt === knownInterrupt;

  await attempt.write(async (journal) => {
    await receive(attempt.runtime, journal, attempt.input);
    if (isWanted(journal.state)) await deliverWaiting(attempt.runtime, journal);
  });
  if (!isWanted(attempt.state)) return;
  attempt.watchForInterrupt();

  const { agent } = attempt;
  if (areHooksDue(agent, attempt.state)) return runTurnHooks(attempt);
  if (agent?.hooks?.beforeTurn) await screenMessages(attempt, agent);

  const { turn, context } = attempt.state;
  if (!agent || !turn || turn.round.length > 0 || context.compaction?.blocking || !isWanted(attempt.state)) return;
  const mayAsk = await chooseModel(attempt, agent, turn);
  const frame = mayAsk && (await frameRequest(attempt, agent, attempt.state.turn ?? turn));
  if (frame) await askModel(attempt, frame);
  await runTurnHooks(attempt);
}
