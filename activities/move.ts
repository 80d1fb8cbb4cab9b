import { agentNames, findAgent } from '../schema/app.js';
import { unknownAgent } from '../schema/refusal.js';
import type { Journal } from '../store/journal.js';
import { agentOf } from './attempt.js';
import { areHooksDue } from './hooks.js';
import type { Runtime } from './runtime.js';

/**
 * Moves a session to the agent that `configure` has asked for, which only a worker is sure to know. A turn stays with the
 * agent that began it, down to its last hook, so that no call runs under other rules than those it was made under.
 */
export function moveIfDue(runtime: Runtime, journal: Journal): void {
  const { state } = journal;
  if (state.nextAgent === undefined) return;
  const next = findAgent(runtime.app.agents, state.nextAgent);
  if (!next) {
    const error = unknownAgent(state.nextAgent, agentNames(runtime.app)).problem;
    journal.append('signal.rejected', { signal: 'configure', error });
    return;
  }
  const current = agentOf(runtime, state);
  const isStillAtWork = current !== undefined && (state.turn !== undefined || areHooksDue(current, state));
  if (!isStillAtWork) journal.append('session.moved', { agent: next.name });
}
