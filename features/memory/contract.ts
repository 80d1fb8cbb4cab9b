import { z } from 'zod';
import { problem } from '../../schema/events.js';

export const MEMORY_EVENTS = {
  /** The log up to `throughSeq` has been read for cards, which were written in the same transaction. */
  'memory.distilled': z.object({ throughSeq: z.number(), cards: z.number() }),
  'memory.failed': z.object({ error: problem }),
};

type Events = typeof MEMORY_EVENTS;
declare module '../../schema/events.js' {
  interface EventSchemas extends Events {}
}
