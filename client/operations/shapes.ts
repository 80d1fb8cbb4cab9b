import { z } from 'zod';
import { CORE_EVENTS, outcome as plainOutcome, type SessionEvent } from '../../schema/events.js';
import { modelRequest, usage } from '../../schema/model.js';
import { eventData } from '../../session/events.js';
import { sessionSummary } from '../../store/sessions.js';

// What several operations take and return.

export const seq = z.int32().min(0);

export const outcome = plainOutcome.meta({ id: 'Outcome' });

const events = Object.entries(eventData).map(([type, data]) =>
  z.object({ seq: z.int(), type: z.literal(type), at: z.iso.datetime(), data }),
);
const description = 'Later releases add types. Ignore those that you do not know.';
export const event = z.union(events).meta({ id: 'Event', description }) as z.ZodType<SessionEvent>;

export const sessions = z.object({ sessions: z.array(sessionSummary) });

export const details = z.object({
  ...sessionSummary.shape,
  children: z.array(sessionSummary),
  /** What this session and all its descendants have spent. */
  tree: z.object({ usage, cost: z.number() }),
  /** The calls, here or below, that wait for a decision. */
  approvals: z.array(CORE_EVENTS['approval.requested']),
});
export type SessionDetails = z.infer<typeof details>;

export const rebuiltRequest = z.object({
  request: modelRequest,
  hash: z.string(),
  /** Whether `hash` is the one that was logged with the reply. */
  matches: z.boolean(),
  /** The body as this release would send it, where the provider can render it. */
  wire: z.unknown().optional(),
});
/** The request behind a reply, rebuilt from the log. */
export type RebuiltRequest = z.infer<typeof rebuiltRequest>;
