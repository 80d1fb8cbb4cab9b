import { z } from 'zod';
import { combine, FEATURES } from '../features/index.js';
import { defineSignal, type Signal } from '../features/signal.js';
import { checkAgent } from '../schema/app.js';
import { accept } from '../schema/refusal.js';
import {
  agentName,
  anyMessageId,
  id,
  instructionsOverride,
  message,
  note,
  parseMessage,
  rating,
  smallObject,
  withoutNulls,
} from '../schema/signals.js';
import { isBusy } from '../schema/state.js';
import type { Journal } from '../store/journal.js';
import { decide } from './moves/approvals.js';
import { interrupt, interruptTurn } from './moves/interrupt.js';
import { dismissWaiting, withdraw } from './moves/mailbox.js';
import { giveFeedback, pin } from './moves/marks.js';
import { send } from './moves/queue.js';
import { retry } from './moves/retry.js';
import { configure } from './moves/settings.js';

const title = z.string().max(200);

/** The signals of every session. Each is also an operation of the client, and a route. */
export const CORE_SIGNALS = {
  message: defineSignal({
    description: 'Send a message: "text", or { id?, text, mode?, attachments?, metadata?, from?, replyTo?, owner? }',
    payload: message,
    // The operation `send` serves it, since a client tells the workflow more about a message than about a command.
    route: undefined,
    perform: send,
  }),
  interrupt: defineSignal({
    description: 'Stop the turn and all sub-agents: { mode?: "hard" | "gentle", message? }',
    payload: z.strictObject({
      mode: z.enum(['hard', 'gentle']).optional(),
      message: id.optional(),
      by: note.optional(),
    }),
    route: 'POST /v1/sessions/{id}/interrupt',
    perform: interrupt,
  }),
  approval: defineSignal({
    description: 'Decide a held call: { call, approve, reason?, by? }',
    payload: z.strictObject({
      call: id,
      approve: z.boolean(),
      repeat: z.int().min(0).optional(),
      reason: note.optional(),
      by: note.optional(),
    }),
    route: 'POST /v1/sessions/{id}/approvals',
    summary: 'Decide a call that is held, here or in a sub-agent',
    perform: decide,
  }),
  withdraw: defineSignal({
    description: 'Take back a waiting message, { id }, or all of them, { all: true }',
    payload: z
      .strictObject({ id: id.optional(), all: z.literal(true).optional() })
      .refine(({ id, all }) => (id === undefined) !== (all === undefined), 'give either id or all: true'),
    route: 'POST /v1/sessions/{id}/withdraw',
    summary: 'Take back one waiting message, or all of them',
    perform: withdraw,
  }),
  retry: defineSignal({
    description: 'Run a failed message again, from where the log stands: { id }',
    payload: z.strictObject({ id: anyMessageId }),
    // The operation `retry` serves it, since it also renews the caller's rights.
    route: undefined,
    perform: retry,
  }),
  close: defineSignal({
    description: 'Stop, withdraw what waits, and complete this workflow',
    payload: z.strictObject({}),
    route: 'POST /v1/sessions/{id}/close',
    summary: 'Stop, withdraw what waits, and complete the workflow',
    async perform(journal, _, key) {
      if (isBusy(journal.state)) await interruptTurn(journal, { mode: 'hard', by: 'close' });
      await dismissWaiting(journal, { status: 'withdrawn' });
      journal.append('session.closed', {}, key);
    },
  }),
  clear: defineSignal({
    description: 'Start a fresh context, and with { memory: true } forget this session. The log keeps everything',
    payload: z.strictObject({ memory: z.boolean().optional() }),
    route: 'POST /v1/sessions/{id}/clear',
    summary: 'Start a fresh context, and with `memory` have agents forget this session',
    async perform(journal, payload, key) {
      const { session, state } = journal;
      if (isBusy(state)) await interruptTurn(journal, { mode: 'hard', by: 'clear' });
      if (payload.memory)
        for (const feature of FEATURES) await feature.forget?.(await journal.transaction(), state.owner, [session]);
      journal.append('context.cleared', payload, key);
    },
  }),
  compact: defineSignal({
    description: 'Summarise all but the last exchange now',
    payload: z.strictObject({}),
    route: 'POST /v1/sessions/{id}/compact',
    summary: 'Summarise all but the last exchange',
    perform(journal, _, key) {
      // A turn that waits for a summary must keep waiting.
      if (journal.state.context.compaction?.blocking) return;
      journal.append('compaction.requested', { reason: 'asked', keep: 0, blocking: false }, key);
    },
  }),
  pin: defineSignal({
    description: 'Keep a message in view: { id, pinned? }',
    payload: z.strictObject({ id, pinned: z.boolean().optional() }),
    route: 'POST /v1/sessions/{id}/pin',
    summary: 'Keep a message in view, or stop doing so',
    perform: pin,
  }),
  feedback: defineSignal({
    description: 'Rate the answer to a message: { message, rating: "up" | "down", comment?, by? }',
    payload: z.strictObject({ message: id, rating, comment: note.optional(), by: note.optional() }),
    route: 'POST /v1/sessions/{id}/feedback',
    perform: giveFeedback,
  }),
  configure: defineSignal({
    description: 'Change this session: { instructions?: { replace?, append? }, metadata?, title?, agent? }',
    payload: z
      .strictObject({ instructions: instructionsOverride, metadata: smallObject, title, agent: agentName })
      .partial(),
    route: 'PATCH /v1/sessions/{id}',
    // Instructions and metadata are for the server side to set.
    overHttp: {
      name: 'rename',
      body: z
        .strictObject({ title, agent: agentName })
        .partial()
        .refine(({ title, agent }) => (title ?? agent) !== undefined, 'give title or agent'),
    },
    summary: 'Set the title, or move the session to another agent',
    check: (app, _state, { agent }) => checkAgent(app, agent),
    perform: configure,
  }),
};

export type PayloadInput<Name extends keyof typeof CORE_SIGNALS> = z.input<(typeof CORE_SIGNALS)[Name]['payload']>;

export const SIGNALS: Record<string, Signal> = combine<Signal>([
  CORE_SIGNALS,
  ...FEATURES.map(({ signals }) => signals),
]);

/** All that the workflow knows of them. */
export const SIGNAL_DESCRIPTIONS = Object.fromEntries(
  Object.entries(SIGNALS).map(([name, { description }]) => [name, description]),
);

export interface Command {
  signal: Signal;
  payload: unknown;
}

export function parseCommand(name: string, payload: unknown): Command {
  const signal = SIGNALS[name];
  // The workflow may be a release ahead of this worker. The activity is tried again, until one that knows takes it.
  if (!signal) throw new Error(`This release has no signal "${name}". Upgrade Perdure.`);
  return {
    signal,
    payload: name === 'message' ? parseMessage(payload) : accept(signal.payload, withoutNulls(payload), name),
  };
}

export async function perform(journal: Journal, { signal, payload }: Command, key?: string): Promise<void> {
  await signal.perform(journal, payload, key);
}
