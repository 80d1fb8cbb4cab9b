import type { Agent } from '../../schema/agent.js';
import type { Behaviour, Feature } from '../feature.js';
import { injectedBy } from '../in-view.js';
import { GOAL_EVENTS, type Goal } from './contract.js';
import { GOAL_OPERATIONS, GOAL_SIGNALS } from './operations.js';
import { goalState, goalsInOutline, inheritGoals } from './state.js';
import { GOAL_TOOLS } from './tools.js';

const NAME = 'goals';
const NONE = 'No goal is open.';

/** Shows the model its goals whenever they differ from the last that it can see. With `goals`, it keeps them itself. */
export const goals: Feature = {
  name: NAME,
  events: GOAL_EVENTS,
  outside: ['goal.changed'],
  state: goalState,
  signals: GOAL_SIGNALS,
  operations: GOAL_OPERATIONS,
  inherit: inheritGoals,
  forAgent,
};

function forAgent(agent: Agent): Behaviour | undefined {
  if (!agent.goals && !agent.curator) return undefined;
  return {
    tools: () => (agent.goals ? GOAL_TOOLS : []),
    remind({ state }, view) {
      const text = checklistOf(goalsInOutline(state)) || NONE;
      const shown = injectedBy(view, NAME).at(-1)?.text ?? NONE;
      if (goalState.of(state).goalsSet === 0 || text === shown) return [];
      return [{ type: 'context.injected', data: { as: 'data', from: NAME, text } }];
    },
  };
}

function checklistOf(all: Goal[]): string {
  const line = ({ id, text, done, parent }: Goal): string =>
    `${parent ? '  ' : ''}- [${done ? 'x' : ' '}] ${id}: ${text.replace(/\s+/g, ' ')}`;
  return all.map(line).join('\n');
}
