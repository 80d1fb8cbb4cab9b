import { LIMITS } from '../schema/constants.js';
import { nestsDeeperThan } from '../schema/json.js';
import { UNDECODABLE } from './payload-converter.js';

/** Why a payload cannot be passed on to an activity. Trying to would fail the workflow task. */
export function problemWith(payload: unknown): string | undefined {
  if (payload === UNDECODABLE || ArrayBuffer.isView(payload)) return 'the payload is not JSON';
  if (nestsDeeperThan(payload, 2 * LIMITS.jsonDepth)) return 'the payload is nested too deep';
  if (bytesOf(payload) > LIMITS.signalBytes) return 'the payload is too large. The limit is 1 MB of text';
  return undefined;
}

export function bytesOf(value: unknown): number {
  return new TextEncoder().encode(JSON.stringify(value) ?? '').length;
}
