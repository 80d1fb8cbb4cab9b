import { z } from 'zod';

export const CURATOR_EVENTS = {
  /** The curator's changes follow. `refused` says why any were left out. */
  'session.curated': z.object({ refused: z.array(z.string()) }),
};

type Events = typeof CURATOR_EVENTS;
declare module '../../schema/events.js' {
  interface EventSchemas extends Events {}
}
