import { z } from 'zod';
import type { ContextReport } from '../../context/inspect.js';
import { LAYERS } from '../../context/viewport.js';
import type { EventData } from '../../schema/events.js';
import * as events from '../../schema/events.js';
import {
  attachment,
  type Entry,
  jsonObject,
  type ModelRequest,
  modelSettings,
  toolSpec,
  type Usage,
  usage,
} from '../../schema/model.js';
import { eventData } from '../../session/events.js';
import type { SessionSummary } from '../../store/sessions.js';

// What operations return. The type of each ties it to the value that it describes.

export interface SessionDetails extends SessionSummary {
  children: SessionSummary[];
  /** What this session and all its descendants have spent. */
  tree: { usage: Usage; cost: number };
  /** The calls, here or below, that wait for a decision. */
  approvals: EventData<'approval.requested'>[];
}

/** The request behind a reply, rebuilt from the log. */
export interface RebuiltRequest {
  request: ModelRequest;
  hash: string;
  /** Whether `hash` is the one that was logged with the reply. */
  matches: boolean;
  /** The body as this release would send it, where the provider can render it. */
  wire?: unknown;
}

export const outcome = events.outcome.meta({ id: 'Outcome' });

export const event = z
  .union(
    Object.entries(eventData).map(([type, data]) =>
      z.object({ seq: z.int(), type: z.literal(type), at: z.iso.datetime(), data }),
    ),
  )
  .meta({
    id: 'Event',
    description: 'Later releases add types. Ignore those that you do not know.',
  }) as z.ZodType<events.SessionEvent>;

const summary = z
  .object({
    id: z.string(),
    owner: z.string(),
    agent: z.string().optional(),
    title: z.string().optional(),
    metadata: jsonObject,
    state: events.sessionStatus,
    pending: z.int(),
    closed: z.boolean(),
    seq: z.int(),
    evictedThrough: z.int(),
    usage,
    cost: z.number(),
    parent: z.string().optional(),
    forkOf: z.string().optional(),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ id: 'Session' }) satisfies z.ZodType<SessionSummary>;

export const sessions = z.object({ sessions: z.array(summary) });

export const details: z.ZodType<SessionDetails> = z.object({
  ...summary.shape,
  children: z.array(summary),
  tree: z.object({ usage, cost: z.number() }),
  approvals: z.array(events.CORE_EVENTS['approval.requested']),
});

const text = z.string();
const attachments = z.array(attachment).optional();

const entry: z.ZodType<Entry> = z
  .discriminatedUnion('role', [
    z.object({ role: z.literal('user'), text, attachments }),
    z.object({ role: z.literal('instruction'), from: text, text }),
    z.object({ role: z.literal('data'), id: text, from: text, text, attachments }),
    z.object({
      role: z.literal('assistant'),
      text,
      calls: z.array(z.object({ id: text, name: text, input: jsonObject })),
      native: jsonObject.optional(),
    }),
    z.object({
      role: z.literal('results'),
      results: z.array(z.object({ call: text, text, isError: z.boolean(), attachments })),
    }),
  ])
  .meta({ id: 'Entry' });

export const context: z.ZodType<ContextReport> = z.object({
  model: text,
  budget: z.number(),
  tokens: z.number(),
  setup: z.object({ instructions: text, tools: z.array(toolSpec), tokens: z.number() }),
  layers: z.array(
    z.object({
      name: z.enum(LAYERS),
      allowance: z.number(),
      tokens: z.number(),
      entries: z.array(z.object({ position: z.int(), tokens: z.number(), entry })),
    }),
  ),
});

export const rebuiltRequest: z.ZodType<RebuiltRequest> = z.object({
  request: z.object({
    model: text,
    instructions: text,
    tools: z.array(toolSpec),
    toolChoice: z.enum(['auto', 'none']),
    output: jsonObject.optional(),
    settings: modelSettings,
    entries: z.array(entry),
  }),
  hash: text,
  matches: z.boolean(),
  wire: z.unknown().optional(),
});

export const seq = z
  .int()
  .min(0)
  .max(2 ** 31 - 1);
