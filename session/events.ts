import type { z } from 'zod';
import { combine, FEATURES } from '../features/index.js';
import { CORE_EVENTS, type EventType } from '../schema/events.js';

/** The schema of every event's data, by type. */
export const eventData: Record<EventType, z.ZodType> = combine<z.ZodType>([
  CORE_EVENTS,
  ...FEATURES.map(({ events }) => events),
]);
