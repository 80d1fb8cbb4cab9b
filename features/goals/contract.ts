import { z } from 'zod';
import { id } from '../../schema/signals.js';
import { isBlank } from '../../schema/text.js';

export const goal = z.object({
  id: z.string(),
  text: z.string(),
  /** Set on a sub-goal, which can have none of its own. */
  parent: z.string().optional(),
  done: z.boolean(),
});
export type Goal = z.infer<typeof goal>;

export const GOAL_EVENTS = {
  /** The whole of a goal that was set, reworded or finished. */
  'goal.changed': goal,
};

type Events = typeof GOAL_EVENTS;
declare module '../../schema/events.js' {
  interface EventSchemas extends Events {}
}

export const goalText = z
  .string()
  .max(500)
  .refine((value) => !isBlank(value), 'is empty');

export const goalChange = z
  .strictObject({
    id: id.optional(),
    text: goalText.optional(),
    parent: id.optional(),
    done: z.boolean().optional(),
    /** A message to keep in view until the goal is finished. */
    pin: id.optional(),
  })
  .refine(({ id, text }) => id ?? text, "give the text of a new goal, or an open one's id")
  .refine(({ done, pin }) => !(done && pin), 'a finished goal holds no pin');
export type GoalChange = z.infer<typeof goalChange>;
