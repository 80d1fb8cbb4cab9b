import { z } from 'zod';
import { citation } from './knowledge.js';
import { attachment, call, jsonObject, modelSettings, rateLimits, stopReason, toolSpec, usage } from './model.js';
import { instructionsOverride, mode, rating, replyTo } from './signals.js';

// Logs are kept for good. A later release may add a type or an optional field; it never changes or removes one.

/** An event's number in its own session's log, from 1. */
export type Seq = number & { readonly unit?: 'seq' };

/**
 * A place in a session's history. It equals an event's `seq`, except in a fork, where the history starts with the events
 * it inherits and the session's own are counted on from there. The compiler refuses one in place of the other.
 */
export type Position = number & { readonly unit?: 'position' };

const position: z.ZodType<Position> = z.number();

export const problem = z.object({ code: z.string(), message: z.string() });

export const sessionStatus = z.enum(['idle', 'thinking', 'executing', 'awaiting_approval']);
export type SessionStatus = z.infer<typeof sessionStatus>;

export const outcome = z.object({
  id: z.string(),
  status: z.enum(['answered', 'interrupted', 'failed', 'withdrawn', 'rejected']),
  text: z.string(),
  error: problem.optional(),
  /** The answer as a value, where a schema was asked for. */
  output: z.unknown().optional(),
  /** What the answer cites, in order, where the agent has documents. */
  citations: z.array(citation).optional(),
  /** The message's own text, if it bounced back or was stopped before its turn, and left no trace in the model's context. */
  returned: z.string().optional(),
});
export type Outcome = z.infer<typeof outcome>;
export type Answer = Pick<Outcome, 'text' | 'output' | 'citations'>;

const message = z.object({
  id: z.string(),
  text: z.string(),
  mode,
  attachments: z.array(attachment).optional(),
  metadata: jsonObject.optional(),
  from: z.string().optional(),
  /** The session of the sub-agent whose reply this is. */
  child: z.string().optional(),
  output: jsonObject.optional(),
  refine: z.object({ prompt: z.string(), limit: z.number(), threshold: z.number() }).optional(),
  pin: z.boolean().optional(),
  /** It had failed, and is run again. */
  retried: z.boolean().optional(),
  /** The seq at which a retried message entered the context, if it is still there and so is not shown again. */
  resumes: z.number().optional(),
});
export type Message = z.infer<typeof message>;

/** History up to `through` is out of view. These summaries, oldest first, stand for it. */
const horizon = z.object({
  through: position,
  summaries: z.array(z.object({ position, level: z.union([z.literal(1), z.literal(2)]) })),
});
export type Horizon = z.infer<typeof horizon>;

/** Positions after `offset` up to `through` are events of `session`, at seq `position - offset`. */
const stretch = z.object({ session: z.string(), offset: position, through: position });
export type Stretch = z.infer<typeof stretch>;

const pin = z.object({ position, holder: z.string() });
const task = z.object({
  session: z.string(),
  nickname: z.string(),
  agent: z.string(),
  call: z.string(),
  /** The id of the task in the child's mailbox. */
  message: z.string(),
  background: z.boolean(),
});
const spending = { model: z.string(), usage, cost: z.number().optional() };
const compactionReason = z.enum(['pressure', 'idle', 'asked', 'budget', 'overflow', 'fork']);

/** The events of every session. A feature declares its own, and adds them to {@link EventSchemas}. */
export const CORE_EVENTS = {
  'session.created': z.object({
    owner: z.string(),
    agent: z.string().optional(),
    metadata: jsonObject,
    metadataVersion: z.number().optional(),
    caller: jsonObject.optional(),
    instructions: instructionsOverride.optional(),
    /** `generic` children run their parent's agent; `tools` narrows what they may use. */
    child: z.object({ generic: z.boolean(), tools: z.array(z.string()).optional(), maxDepth: z.number() }).optional(),
    inherits: z.object({ stretches: z.array(stretch), horizon, pins: z.array(pin) }).optional(),
  }),
  /** The session could not start. The next valid input creates it. */
  'session.refused': z.object({ owner: z.string(), error: problem }),
  /** A workflow took the session up. `run` is the first run id of its chain. A `stranger` named another owner. */
  'session.opened': z.object({ run: z.string(), stranger: z.boolean().optional() }),
  'session.configured': z.object({
    instructions: instructionsOverride.optional(),
    metadata: jsonObject.optional(),
    title: z.string().optional(),
    /** Asked for. `session.moved` follows, or else `signal.rejected`. */
    agent: z.string().optional(),
    /** In a session with sub-agents, and in those: the seq at which the root got this metadata. */
    metadataVersion: z.number().optional(),
  }),
  /** From here on the session is with this agent. */
  'session.moved': z.object({ agent: z.string() }),
  /** The idle timer fired and maintenance ran. */
  'session.rested': z.object({}),
  'session.closed': z.object({}),
  /** The tombstone, and the only event left in its log. `forkOf` lets an erasure that was cut short find it again. */
  'session.erased': z.object({ owner: z.string(), forkOf: z.string().optional() }),
  /** Marks a signal as taken where no other event does, so that it is not applied again after a reset. */
  'signal.taken': z.object({ signal: z.string() }),
  'signal.rejected': z.object({
    signal: z.string(),
    error: problem,
    /** Who is told, of a message whose id is another message's and so can have no outcome of its own. */
    sender: z.object({ id: z.string(), replyTo }).optional(),
  }),

  'message.queued': message.extend({ replyTo: replyTo.optional() }),
  /** A duplicate asked for the outcome. `settled` is the seq of that outcome, if there is one yet. */
  'message.repeated': z.object({ id: z.string(), replyTo, settled: z.number().optional() }),
  /** A failed message is back in the mailbox. Its outcome is open again, and its reply addresses still hold. */
  'message.retried': message,
  /** `text` is what the model sees, which a hook may have replaced. */
  'message.delivered': message,
  'message.settled': outcome.extend({
    /** The mode of a message that went straight from the mailbox to its outcome. */
    undelivered: mode.optional(),
    replyTo: z.array(replyTo).optional(),
  }),
  'message.imported': z.object({
    id: z.string(),
    role: z.enum(['user', 'assistant']),
    text: z.string(),
    at: z.string().optional(),
  }),
  /** On the answer to `message`. A later one by the same person stands for their earlier ones. */
  'feedback.given': z.object({
    message: z.string(),
    rating,
    comment: z.string().optional(),
    by: z.string().optional(),
  }),

  'interrupt.requested': z.object({
    mode: z.enum(['hard', 'gentle']),
    by: z.string().optional(),
    /** The descendants that it stopped as well. */
    descendants: z.array(z.string()).optional(),
  }),
  'turn.ended': z.object({
    status: z.enum(['answered', 'interrupted', 'failed']),
    messages: z.array(z.string()),
    /** Those of `messages` that are taken back out of the context. */
    returned: z.array(z.string()).optional(),
    error: problem.optional(),
  }),

  'agent.configured': z.object({
    agent: z.string(),
    model: z.string(),
    instructions: z.string(),
    tools: z.array(toolSpec),
    settings: modelSettings,
    output: jsonObject.optional(),
    budget: z.object({
      tokens: z.number(),
      shares: z.object({ distant: z.number(), summaries: z.number(), pinned: z.number(), recent: z.number() }),
      maxMessages: z.number(),
    }),
    hash: z.string(),
    /** Of the app that the worker ran. It is no part of the hash. */
    version: z.string().optional(),
  }),
  'model.replied': z.object({
    text: z.string(),
    reasoning: z.string().optional(),
    calls: z.array(call.extend({ taskQueue: z.string().optional() })),
    stop: stopReason,
    ...spending,
    requestHash: z.string(),
    /** Our own count of the request's tokens. Its ratio to `usage.input` corrects later counts. */
    estimate: z.number(),
    rateLimits: rateLimits.optional(),
    native: jsonObject.optional(),
  }),
  'model.failed': z.object({
    model: z.string(),
    error: problem,
    next: z.enum(['retry', 'shrink', 'repair', 'fallback', 'stop']),
    /** Milliseconds until the retry. */
    retryIn: z.number().optional(),
    /** When the step stops waiting, if the fault may pass. */
    until: z.string().optional(),
    /** When this model wants to be asked again, if others are tried meanwhile. */
    notBefore: z.string().optional(),
    /** This turn will not ask this model again. */
    ruledOut: z.boolean().optional(),
    estimate: z.number(),
  }),
  /** No model can answer now, and the turn waits for one. Failures that only repeat themselves are no longer logged. */
  'model.waiting': z.object({
    model: z.string(),
    error: problem,
    until: z.string(),
    purpose: z.literal('summary').optional(),
  }),
  /** The turn passes over models that are down, or goes back to one. `fallback` is 0 for the agent's own. */
  'model.switched': z.object({ model: z.string(), fallback: z.number() }),
  /** A model call beside the conversation, such as a summary or a tool's own. */
  'model.consulted': z.object({ purpose: z.string(), ...spending }),

  'tool.started': z.object({ call: z.string(), name: z.string(), attempt: z.number() }),
  'tool.finished': z.object({
    call: z.string(),
    name: z.string(),
    status: z.enum(['ok', 'error', 'timeout', 'refused', 'skipped', 'interrupted', 'unknown']),
    text: z.string(),
    /** Holds the whole output, where `text` was cut. */
    blob: z.string().optional(),
    attachments: z.array(attachment).optional(),
  }),
  /** In both approval events, `session` names the descendant whose call it is. */
  'approval.requested': z.object({
    call: z.string(),
    name: z.string(),
    /** The arguments as the tool's schema has parsed them. */
    input: jsonObject,
    deadline: z.string().optional(),
    /** Counts from 1 where the call was approved before, with arguments that it would no longer run with. */
    repeat: z.number().optional(),
    session: z.string().optional(),
  }),
  'approval.decided': z.object({
    call: z.string(),
    approve: z.boolean(),
    /** That of the request which it answers, with 0 for the first. */
    repeat: z.number().optional(),
    reason: z.string().optional(),
    by: z.string().optional(),
    session: z.string().optional(),
  }),
  'hook.failed': z.object({ hook: z.string(), error: problem }),
  /** The hooks that follow a turn have run for the last one. */
  'hooks.ran': z.object({}),

  'child.started': task,
  'child.messaged': task,
  'child.updated': z.object({ session: z.string(), state: sessionStatus }),
  'child.replied': z.object({ session: z.string(), message: z.string(), status: outcome.shape.status }),

  'epoch.started': horizon.extend({
    reason: z.enum(['start', 'setup', 'compaction', 'budget', 'overflow', 'repair']),
    builder: z.number(),
    /** The `agent.configured` event in force. */
    setup: position,
    pins: z.array(position),
    /** Tool results before this are shrunk. */
    staleBefore: position,
    /** No entry from before the epoch shows more bytes than this. */
    cap: z.number().optional(),
    /** The most bytes shown of each summary, by level, where they were written for a larger budget. */
    summaryCaps: z.object({ 1: z.number(), 2: z.number() }).optional(),
    /** Files from before this are left out, since the provider refused the request that held them. */
    filesFrom: position.optional(),
  }),
  'context.injected': z.object({
    as: z.enum(['data', 'instruction']),
    from: z.string(),
    text: z.string(),
    /** Leaves the context again if this message bounces back. */
    for: z.string().optional(),
    /** Its sender's names for what it holds, by which the sender knows what is in view. */
    refs: z.array(z.string()).optional(),
  }),
  'context.pinned': pin.extend({ id: z.string() }),
  'context.unpinned': z.object({ holder: z.string() }),
  /** With `memory`, what was said before has left the owner's memory too. */
  'context.cleared': z.object({ memory: z.boolean().optional() }),
  /** `keep` is how many tokens of recent history may stay in view. A `blocking` request holds the turn. */
  'compaction.requested': z.object({
    reason: compactionReason,
    keep: z.number(),
    through: position.optional(),
    blocking: z.boolean(),
  }),
  'compaction.started': z.object({ reason: compactionReason }),
  /** A summary. At level 1 it evicts the history it covers; at level 2 it merges earlier summaries. */
  'context.compacted': z.object({
    level: z.union([z.literal(1), z.literal(2)]),
    text: z.string(),
    throughSeq: z.number(),
    horizon,
    /** Made of excerpts, since the summariser failed while a turn was waiting. */
    excerpted: z.boolean().optional(),
  }),
  'compaction.failed': z.object({ error: problem }),
  'compaction.finished': z.object({}),
};

type CoreEvents = typeof CORE_EVENTS;
export interface EventSchemas extends CoreEvents {}
export type EventType = keyof EventSchemas;
export type EventData<Type extends EventType> = z.infer<EventSchemas[Type]>;

export type SessionEvent<Type extends EventType = EventType> = {
  [T in Type]: { seq: Seq; type: T; at: string; data: EventData<T> };
}[Type];

/** An event that has no place in the log yet. */
export type Draft = { [T in EventType]: { type: T; data: EventData<T> } }[EventType];

/** Sent to live readers only. `after` is the seq that the log had when the work began. */
export type Transient =
  | { type: 'delta'; data: { kind: 'text' | 'reasoning'; text: string; attempt: number; after: number } }
  | { type: 'reset'; data: { attempt: number; after: number } }
  | { type: 'progress'; data: { call: string; text: string } };

/** The sender of the instruction that makes a turn's next reply its last. */
export const STEP_LIMIT = 'step_limit';

export function instruction(from: string, text: string): Draft {
  return { type: 'context.injected', data: { as: 'instruction', from, text } };
}

/**
 * - `history`: requests are built from it.
 * - `revises`: it changes what the model would be asked, so a reply to an earlier request is dropped.
 * - `outbox`: it may call for a signal to another workflow.
 * - `outside`: a client or an ancestor may end its write with it, and then has to wake the workflow.
 */
type Trait = 'history' | 'revises' | 'outbox' | 'outside';

/** Every type has a line, so that a new one does not compile until these questions are answered for it. */
const TRAITS = {
  'session.created': ['history'],
  'session.refused': [],
  'session.opened': [],
  'session.configured': ['outside'],
  'session.moved': [],
  'session.rested': [],
  'session.closed': [],
  'session.erased': [],
  'signal.taken': [],
  'signal.rejected': ['outbox'],
  'message.queued': [],
  'message.repeated': ['outbox', 'outside'],
  'message.retried': ['outside'],
  'message.delivered': ['history', 'revises'],
  'message.settled': ['outbox', 'outside'],
  'message.imported': ['history'],
  'feedback.given': [],
  'interrupt.requested': ['outbox', 'outside'],
  'turn.ended': ['history', 'revises', 'outside'],
  'agent.configured': ['history', 'revises'],
  'model.replied': ['history', 'revises'],
  'model.failed': ['revises'],
  'model.waiting': [],
  'model.switched': ['revises'],
  'model.consulted': [],
  'tool.started': [],
  'tool.finished': ['history', 'revises'],
  'approval.requested': ['outbox'],
  'approval.decided': ['outbox', 'outside'],
  'hook.failed': [],
  'hooks.ran': [],
  'child.started': ['outbox'],
  'child.messaged': ['outbox'],
  'child.updated': [],
  'child.replied': [],
  'epoch.started': ['history', 'revises'],
  'context.injected': ['history', 'revises'],
  'context.pinned': ['outside'],
  'context.unpinned': ['outside'],
  'context.cleared': ['outside'],
  'compaction.requested': [],
  'compaction.started': [],
  'context.compacted': ['history'],
  'compaction.failed': [],
  'compaction.finished': [],
} as const satisfies Record<keyof CoreEvents, Trait[]>;

export type TypeWith<T extends Trait> = {
  [Type in keyof CoreEvents]: T extends (typeof TRAITS)[Type][number] ? Type : never;
}[keyof CoreEvents];

export function typesWith<T extends Trait>(trait: T): TypeWith<T>[] {
  const entries: [string, readonly Trait[]][] = Object.entries(TRAITS);
  return entries.filter(([, traits]) => traits.includes(trait)).map(([type]) => type as TypeWith<T>);
}
