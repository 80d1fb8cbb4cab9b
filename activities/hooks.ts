import type { Agent, HookContext, Hooks } from '../schema/agent.js';
import type { EventData } from '../schema/events.js';
import { problemOf } from '../schema/refusal.js';
import type { SessionState } from '../schema/state.js';
import { outcomeOf } from '../store/messages.js';
import { bounded } from '../timing/deadline.js';
import { runAppCode } from './app-code.js';
import type { Attempt } from './attempt.js';

export const HOOK_FAILED = Symbol('hook failed');

type HookCall<T> = (context: HookContext) => T | Promise<T>;

/** Leaves it to the caller to log a failure, for callers that may hold the session's lock. */
export async function tryHook<T>(
  attempt: Attempt,
  hook: keyof Hooks,
  call: HookCall<T>,
): Promise<{ verdict: T } | { failure: EventData<'hook.failed'> }> {
  try {
    const run = (): Promise<T> => bounded(attempt.signal, (signal) => call({ ...attempt.context, signal }));
    return {
      verdict: await runAppCode(attempt.runtime.log, { source: `hook ${hook}`, session: attempt.session }, run),
    };
  } catch (error) {
    attempt.signal.throwIfAborted();
    return { failure: { hook, error: problemOf('hook_failed', error) } };
  }
}

/** A hook that throws or hangs is reported in the log. What follows from that is for the caller to say. */
export async function runHook<T>(
  attempt: Attempt,
  hook: keyof Hooks,
  call: HookCall<T>,
): Promise<T | typeof HOOK_FAILED> {
  const tried = await tryHook(attempt, hook, call);
  if ('verdict' in tried) return tried.verdict;
  await attempt.commit((journal) => journal.append('hook.failed', tried.failure));
  return HOOK_FAILED;
}

export function areHooksDue(agent: Agent | undefined, state: SessionState): boolean {
  return state.unhooked !== undefined && Boolean(agent?.hooks?.afterTurn ?? agent?.hooks?.onStop);
}

/** A turn can end anywhere, even in a client that interrupts it. Its hooks run in the next step, before anything else. */
export async function runTurnHooks(attempt: Attempt): Promise<void> {
  const { agent, state, runtime, session } = attempt;
  const { unhooked } = state;
  if (!unhooked || !areHooksDue(agent, state)) return;
  const outcome = await outcomeOf(runtime.db, session, unhooked);
  if (outcome?.status === 'answered')
    await runHook(attempt, 'afterTurn', (context) => agent?.hooks?.afterTurn?.(outcome, context));
  if (outcome) await runHook(attempt, 'onStop', (context) => agent?.hooks?.onStop?.(outcome, context));
  await attempt.commit((journal) => journal.state.unhooked === unhooked && journal.append('hooks.ran', {}));
}
