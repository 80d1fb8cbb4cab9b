import type { z } from 'zod';
import type { App } from '../schema/app.js';
import type { SessionState } from '../schema/state.js';
import type { Awaitable } from '../schema/tool.js';
import type { Journal } from '../store/journal.js';
import type { Operation, Route } from './operation.js';

/** A command to a session, however it comes: as a Temporal signal, from a client, or over HTTP. */
export interface Signal<Payload extends z.ZodType = z.ZodType, At extends Route | undefined = Route | undefined> {
  /** Shown in the Temporal UI. */
  description: string;
  /** If it has a field `by`, a gateway fills that in with its caller's name. */
  payload: Payload;
  route: At;
  /** Shown in OpenAPI. By default the description, up to its colon. */
  summary?: string;
  /** Whether a client may create the session with it. */
  creates?: boolean;
  /** For a signal of which a gateway's callers may send only a part. */
  overHttp?: { name: string; body: z.ZodType };
  /** Lets a client that has the app refuse at once what otherwise only a worker could. */
  check?(app: App, state: SessionState, payload: z.output<Payload>): void;
  /** Throws a `Refusal` before it appends anything. `key` goes on one of its events, so that a retry finds it done. */
  perform(journal: Journal, payload: z.output<Payload>, key?: string): Awaitable<void>;
}

export function defineSignal<Payload extends z.ZodType, const At extends Route | undefined>(
  signal: Signal<Payload, At>,
): Signal<Payload, At> {
  return signal;
}

/** The operations that these signals are. */
export type OperationsOf<Signals extends Record<string, Signal>> = {
  [Name in keyof Signals as NonNullable<Signals[Name]['route']>]: Operation<
    'write',
    z.ZodNever,
    z.ZodType<object, { agent?: string }>,
    z.ZodType,
    Signals[Name]['payload']
  >;
};
