import { z } from 'zod';
import { defineOperation } from '../operation.js';
import { defineSignal } from '../signal.js';
import { changeGoal } from './changes.js';
import { goal, goalChange } from './contract.js';
import { goalsInOutline } from './state.js';

export const GOAL_SIGNALS = {
  goal: defineSignal({
    description: 'Set, reword or finish a goal, or pin a message to it: { id?, text?, parent?, done?, pin? }',
    payload: goalChange,
    route: 'POST /v1/sessions/{id}/goals',
    creates: true,
    perform: changeGoal,
  }),
};

export const GOAL_OPERATIONS = {
  'GET /v1/sessions/{id}/goals': defineOperation({
    name: 'goals',
    summary: 'List the open goals with their sub-goals',
    right: 'read',
    returns: z.object({ goals: z.array(goal) }),
    run: ({ state }) => ({ goals: goalsInOutline(state) }),
  }),
};
