import type { z } from 'zod';
import { scrub } from './secrets.js';
import { headOf, messageOf } from './text.js';

export interface Problem {
  code: string;
  message: string;
}

export type RefusalCode =
  | 'invalid'
  | 'too_large'
  | 'unknown_agent'
  | 'unknown_attachment'
  | 'unsupported_media'
  | 'mailbox_full'
  | 'not_found'
  | 'wrong_owner'
  | 'conflict'
  | 'erased'
  | 'unauthorized'
  | 'forbidden'
  | 'rate_limited';

/** A request that Perdure will not carry out. Nothing was changed by it. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: RefusalCode,
    message: string,
  ) {
    super(scrub(message));
  }

  get problem(): Problem {
    return problemOf(this.code, this.message);
  }
}

/** An error as the log records it. */
export function problemOf(code: string, error: unknown): Problem {
  return { code, message: headOf(messageOf(error), 2000) };
}

export function noSuchSession(session: string): Refusal {
  return new Refusal('not_found', `There is no session ${JSON.stringify(session)}.`);
}

/** It names neither owner, since the sender is told it and the session's log may keep it. */
export function wrongOwner(session: string): Refusal {
  const remedy = 'An id of the form OWNER:NAME is one that no other owner can take';
  return new Refusal('wrong_owner', `Session ${JSON.stringify(session)} belongs to another owner. ${remedy}.`);
}

export function erasedSession(session: string): Refusal {
  return new Refusal('erased', `Session ${JSON.stringify(session)} has been erased. Use another id.`);
}

export function unknownAgent(name: string | undefined, known: readonly string[]): Refusal {
  return new Refusal('unknown_agent', `There is no agent ${JSON.stringify(name)}. This app has: ${known.join(', ')}.`);
}

/** Parses a value from outside, or refuses it with every field that is wrong. */
export function accept<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const tooLarge = parsed.error.issues.some((issue) => issue.code === 'custom' && issue.params?.tooLarge);
  throw new Refusal(tooLarge ? 'too_large' : 'invalid', `Invalid ${what}: ${describeIssues(parsed.error)}`);
}

export function describeIssues(error: z.ZodError): string {
  const described = error.issues
    .slice(0, 10)
    .map(({ path, message }) => (path.length ? `${path.join('.')}: ${message}` : message))
    .join('; ');
  return scrub(described);
}
