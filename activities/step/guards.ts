import type { History } from '../../context/history.js';
import { isLooping, LOOP_GUARD } from '../../context/repetition.js';
import type { Agent, Spending } from '../../schema/agent.js';
import { type Draft, instruction, STEP_LIMIT } from '../../schema/events.js';
import type { Problem } from '../../schema/refusal.js';
import { rootOf, type Turn } from '../../schema/state.js';
import { readState } from '../../session/stored-state.js';
import { spentBelow } from '../../store/lineage.js';
import { type Attempt, agentOf } from '../attempt.js';

const DEFAULT_MAX_STEPS = 50;

const LAST_STEP =
  'You have reached the step limit and can call no more tools. Answer now from the evidence you have gathered, ' +
  'and say plainly what you could not find out or finish.';
const CHANGE_COURSE =
  'You have made the same calls three times and got the same results. Repeating them will not help. ' +
  'Try another approach, or say what is in the way.';

export function isAtStepLimit(agent: Agent, turn: Turn): boolean {
  return turn.closing || turn.steps >= (agent.maxSteps ?? DEFAULT_MAX_STEPS);
}

/** What the runtime has to tell the model before this step. */
export function adviceFor(agent: Agent, turn: Turn, history: History): Draft[] {
  if (isAtStepLimit(agent, turn)) return turn.closing ? [] : [instruction(STEP_LIMIT, LAST_STEP)];
  return turn.steps >= 3 && isLooping(history) ? [instruction(LOOP_GUARD, CHANGE_COURSE)] : [];
}

/** Checked before each call, so the call that crosses a budget is the last. A tree's budget is its root agent's. */
export async function overspending(attempt: Attempt, agent: Agent, turn: Turn): Promise<Problem | undefined> {
  const { runtime, session, state } = attempt;
  const inTurn = exceeded('turn', agent.budget?.turn, turn);
  if (inTurn || !runtime.app.agents.some(({ budget }) => budget?.tree)) return inTurn;

  const root = rootOf(session);
  const rootState = (state.child && (await readState(runtime.db, root))) || state;
  const limit = agentOf(runtime, rootState)?.budget?.tree;
  if (!limit) return undefined;
  const { usage, cost, family } = rootState;
  const below = family.children > 0 ? await spentBelow(runtime.db, root) : { tokens: 0, cost: 0 };
  return exceeded('tree', limit, { tokens: usage.input + usage.output + below.tokens, cost: cost + below.cost });
}

function exceeded(scope: string, limit: Spending | undefined, spent: Required<Spending>): Problem | undefined {
  const unit = (['tokens', 'cost'] as const).find((key) => spent[key] >= (limit?.[key] ?? Number.POSITIVE_INFINITY));
  if (!unit) return undefined;
  const message = `budget.${scope}.${unit} is ${limit?.[unit]}, and ${Number(spent[unit].toFixed(6))} is spent. Raise it to go on.`;
  return { code: 'budget_exceeded', message };
}
