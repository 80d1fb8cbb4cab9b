import type { Seq } from '../../schema/events.js';
import { type SessionState, wakingOf } from '../../schema/state.js';
import type { Journal } from '../../store/journal.js';
import type { Attempt } from '../attempt.js';
import type { Task } from '../claims.js';
import { handedBack } from '../hand-back.js';
import { areHooksDue, runTurnHooks } from '../hooks.js';
import { receive } from '../receive.js';
import { askModel } from './ask.js';
import { chooseModel } from './choose-model.js';
import { deliverWaiting, screenMessages } from './deliver.js';
import { frameRequest } from './frame.js';
import { awaitsAgent } from './versions.js';

/**
 * Takes a turn one model call further. It does whatever the log says is due, so a retry that finds the reply stored
 * does not ask again. Without hooks it is two transactions: one before the call and one after.
 */
export async function step(attempt: Attempt, knownInterrupt: Seq): Promise<void> {
  // The workflow cancels a step that began before an interrupt that it learns of. Such a step must not start the next turn.
  const isWanted = (state: SessionState): boolean => state.haltedAt === knownInterrupt;
  const { runtime } = attempt;

  const deliver = async (journal: Journal): Promise<void> => {
    if (!isWanted(journal.state) || awaitsAgent(runtime, journal.state)) return;
    const before = journal.state.turn?.start;
    await deliverWaiting(runtime, journal);
    const task = stepOf(journal.state);
    if (task && journal.state.turn?.start !== before) attempt.claimWith(journal, task);
  };

  // An earlier attempt may be streaming the step of a turn that is open, and a delivery would void its reply.
  const begun = await attempt.write(async (journal) => {
    await receive(runtime, journal, attempt.input);
    return stepOf(journal.state) ?? deliver(journal);
  });
  if (!isWanted(attempt.state)) return;
  attempt.watchForInterrupt();
  if (begun) {
    if (!(await attempt.claim(begun))) return;
    await attempt.write(deliver);
    if (!isWanted(attempt.state)) return;
  }
  const hasWork = attempt.state.turn !== undefined || wakingOf(attempt.state) > 0;
  if (hasWork && awaitsAgent(runtime, attempt.state))
    throw handedBack(`This worker has no agent "${attempt.state.agent}".`);

  const { agent } = attempt;
  if (areHooksDue(agent, attempt.state)) return runTurnHooks(attempt);
  if (agent?.hooks?.beforeTurn) await screenMessages(attempt, agent);

  const { turn, context } = attempt.state;
  if (!agent || !turn || turn.round.length > 0 || context.compaction?.blocking || !isWanted(attempt.state)) return;
  const task = stepOf(attempt.state);
  if (!task || !(await attempt.claim(task))) return;
  const mayAsk = await chooseModel(attempt, agent, turn);
  const frame = mayAsk && (await frameRequest(attempt, agent, attempt.state.turn ?? turn));
  if (frame) await askModel(attempt, frame);
  await runTurnHooks(attempt);
}

/** The model call that an open turn is due for. */
function stepOf({ turn }: SessionState): Task | undefined {
  if (!turn || turn.round.length > 0) return undefined;
  const { start, reply } = turn;
  return {
    name: `step:${start}:${reply}`,
    kind: 'repeatable',
    isDue: (state) => state.turn?.start === start && state.turn.reply === reply,
  };
}
