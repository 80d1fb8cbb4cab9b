import type { ActivityInterceptorsFactory } from '@temporalio/worker';
import { scrub } from '../schema/secrets.js';

const MOST_CAUSES = 10;

/** Temporal keeps the message, stack, details and causes of whatever an activity throws, and no codec covers them all. */
export const scrubFailures: ActivityInterceptorsFactory = () => ({
  inbound: {
    execute: (input, next) =>
      next(input).catch((error: unknown) => {
        throw withoutSecrets(error, MOST_CAUSES);
      }),
  },
});

/** A copy of the same class, since that decides whether Temporal retries it or takes it for a cancellation. */
function withoutSecrets(error: unknown, causes: number): unknown {
  if (typeof error !== 'object' || error === null) return typeof error === 'string' ? scrub(error) : error;
  const { name, message, code, stack, details, cause } = error as Record<string, unknown>;
  const fields = {
    ...error,
    name,
    code,
    message: typeof message === 'string' ? scrub(message) : message,
    stack: typeof stack === 'string' ? scrub(stack) : stack,
    details: Array.isArray(details) ? details.map(scrubbedValue) : undefined,
    cause: causes > 0 ? withoutSecrets(cause, causes - 1) : undefined,
    // The SDK would send this earlier encoding of the error in place of its fields.
    failure: undefined,
  };
  const copy = Object.create(Object.getPrototypeOf(error), Object.getOwnPropertyDescriptors(fields));
  // What is no `Error` is sent as its JSON.
  return 'stack' in error ? copy : scrubbedValue(error);
}

function scrubbedValue(value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value), (_, member) => (typeof member === 'string' ? scrub(member) : member));
  } catch {
    return undefined;
  }
}
