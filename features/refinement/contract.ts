import { z } from 'zod';

export const REFINEMENT_EVENTS = {
  'refinement.iterated': z.object({
    iteration: z.number(),
    similarity: z.number().optional(),
    next: z.enum(['again', 'converged', 'limit']),
    reply: z.number(),
  }),
};

type Events = typeof REFINEMENT_EVENTS;
declare module '../../schema/events.js' {
  interface EventSchemas extends Events {}
}
