import { fieldsOf } from '../../schema/json.js';
import type { ModelError } from '../../schema/model.js';

/** The failures that waiting may cure. */
export const PASSING: readonly string[] = ['rate_limited', 'unavailable', 'stream_broken'];

/** Checked by name, since an app may hold another copy of this package than the worker does. */
export function asModelError(error: unknown): ModelError | undefined {
  return fieldsOf(error).name === 'ModelError' ? (error as ModelError) : undefined;
}

export function asPassing(error: unknown): ModelError | undefined {
  const known = asModelError(error);
  return known && PASSING.includes(known.code) ? known : undefined;
}
