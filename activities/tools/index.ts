import { ApplicationFailure } from '@temporalio/activity';
import { fieldsOf } from '../../schema/json.js';
import type { OpenCall } from '../../schema/state.js';
import { messageOf } from '../../schema/text.js';
import type { Tool } from '../../schema/tool.js';
import { finishCall, openCall } from '../../session/moves/turn.js';
import { isTransient } from '../../store/database.js';
import type { Journal } from '../../store/journal.js';
import { TimedOut } from '../../timing/deadline.js';
import type { Attempt } from '../attempt.js';
import type { Task } from '../claims.js';
import { isToolset } from './catalogue.js';
import { clearCall } from './clearance.js';
import { type Cleared, recordResult, resultOf } from './result.js';
import { runPlain, runTransactional } from './run.js';

/** How often a call that is safe to repeat is started: after it threw, and in all, crashes included. */
const ATTEMPTS = { afterError: 3, inAll: 6 };

/** Gives one call its one result, or holds it for a decision or a child. */
export async function runTool(attempt: Attempt, id: string): Promise<void> {
  await attempt.read();
  attempt.watchForInterrupt();
  if (runnable(attempt, id)?.attempts) {
    if (!(await attempt.claim(taskOf(attempt, id)))) return;
    await attempt.read();
  }
  const call = runnable(attempt, id);
  const cleared = call && (await clearCall(attempt, call));
  if (!cleared) return;

  let started: number | undefined;
  const begin = async (): Promise<boolean> => {
    attempt.signal.throwIfAborted();
    started = await attempt.commit((journal) => start(attempt, journal, cleared));
    return started !== undefined;
  };
  try {
    if (cleared.tool.effect === 'transactional') await runTransactional(attempt, cleared, begin);
    else if (await begin()) await runPlain(attempt, cleared);
  } catch (error) {
    // After an interrupt the call has its result. After a shutdown it is treated as after a crash.
    attempt.signal.throwIfAborted();
    if (started === undefined) throw error;
    if (isWorthRetrying(cleared.tool, error, started)) {
      // A tool's error often quotes its input.
      const message = attempt.showsPreviews ? messageOf(error).slice(0, 2000) : 'The tool failed.';
      throw ApplicationFailure.create({ type: 'ToolFailed', message });
    }
    await recordFailure(attempt, cleared, error);
  }
}

function runnable(holder: Pick<Journal, 'state'>, id: string): OpenCall | undefined {
  const call = openCall(holder, id);
  return call?.hold ? undefined : call;
}

function taskOf({ agent, state }: Attempt, id: string): Task {
  const { name } = openCall({ state }, id) ?? {};
  const tool = agent?.tools?.flat().find((source) => source.name === name);
  // Only listing a toolset would tell the effect of one of its tools, so those get the longer wait.
  const isRepeatable = tool && !isToolset(tool) && tool.effect !== 'once';
  return { name: id, kind: isRepeatable ? 'repeatable' : 'once', isDue: (state) => Boolean(runnable({ state }, id)) };
}

/** Records the start before any effect, so that a later attempt can tell that there may have been one. */
async function start(attempt: Attempt, journal: Journal, cleared: Cleared): Promise<number | undefined> {
  const { id, name, attempts } = cleared.call;
  const { effect } = cleared.tool;
  const call = runnable(journal, id);
  if (!call) return undefined;
  const task = taskOf(attempt, id);
  // Either a racing attempt has started it, or this one did and lost its connection before it heard so.
  if (call.attempts !== attempts) return (await attempt.holds(journal, task)) ? call.attempts : undefined;
  if (attempts < (effect === 'once' ? 1 : ATTEMPTS.inAll)) {
    journal.append('tool.started', { call: id, name, attempt: attempts + 1 });
    attempt.claimWith(journal, task);
    return attempts + 1;
  }
  const text =
    effect === 'transactional'
      ? 'This call was cut off each time it was tried. It changed nothing.'
      : 'The outcome is unknown: the worker stopped while this call ran. It may or may not have taken effect. Check before you repeat it.';
  finishCall(journal, id, { status: effect === 'transactional' ? 'error' : 'unknown', text });
  return undefined;
}

function isWorthRetrying({ effect }: Tool, error: unknown, attempts: number): boolean {
  if (error instanceof TimedOut || fieldsOf(error).name === 'ToolError') return false;
  return effect === 'transactional' ? isTransient(error) : effect === 'idempotent' && attempts < ATTEMPTS.afterError;
}

async function recordFailure(attempt: Attempt, cleared: Cleared, error: unknown): Promise<void> {
  const aftermath = cleared.tool.effect === 'transactional' ? 'It changed nothing.' : 'It may have had some effect.';
  const result =
    error instanceof TimedOut
      ? await resultOf(attempt, cleared, 'timeout', `Timed out. ${error.message} ${aftermath}`)
      : await resultOf(attempt, cleared, 'error', messageOf(error));
  await attempt.commit((journal) => runnable(journal, cleared.call.id) && recordResult(journal, cleared, result));
}
