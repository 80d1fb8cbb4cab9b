import { CancelledFailure } from '@temporalio/common';
import { asModelError } from '../../activities/step/failure.js';
import { fieldsOf } from '../../schema/json.js';
import { TimedOut } from '../../timing/deadline.js';

/** One of a few words. An error's message stays out of telemetry, since it may quote the conversation. */
export function errorTypeOf(error: unknown): string {
  if (error instanceof TimedOut) return 'timeout';
  if (error instanceof CancelledFailure || fieldsOf(error).name === 'AbortError') return 'interrupted';
  return asModelError(error)?.code ?? 'error';
}
