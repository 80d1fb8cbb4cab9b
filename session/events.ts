import type { z } from 'zod';
import { FEATURES } from '../features/index.js';
import { CORE_EVENTS, type EventType } from '../schema/events.js';

/** The schema of every event's data, by type. */
export const eventData: Record<EventType, z.ZodType> = Object.assign(
  {},
  CORE_EVENTS,
  ...FEATURES.map(({ events }) => events),
);
