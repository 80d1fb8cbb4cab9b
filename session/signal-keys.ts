import { createHash } from 'node:crypto';
import type { Arrival, SignalPlace } from '../schema/control.js';
import { canonicalJson } from '../schema/json.js';

// A signal's events are keyed `SERIAL:DIGEST:NONCE`. The nonce is new whenever the workflow is reset, and the rest is not.

/** Whether a reset has copied this signal from an earlier run. If not, its sender has sent it since. */
export type IsReapplied = (place: SignalPlace) => Promise<boolean>;

/** What a signal's key has in common with that of a copy of it. */
export function stemOf({ key, place, signal, payload }: Arrival): string {
  if (!place) return key;
  const digest = createHash('sha256')
    .update(canonicalJson([signal, payload]))
    .digest('hex');
  return `${place.serial}:${digest.slice(0, 8)}:`;
}

export function keyOf(arrival: Arrival): string {
  return arrival.place ? stemOf(arrival) + arrival.key.slice(0, 8) : arrival.key;
}

/** `logged` are the keys that begin with its stem, or are its own. */
export async function isApplied(arrival: Arrival, logged: string[], isReapplied: IsReapplied): Promise<boolean> {
  if (logged.length === 0) return false;
  const [stem, key] = [stemOf(arrival), keyOf(arrival)];
  if (logged.includes(key) || logged.includes(arrival.key)) return true;
  // A reset that reapplies nothing frees serials, and the next signal may well say what an old one did.
  const hasTwin = logged.some((other) => other.startsWith(stem));
  return hasTwin && arrival.place !== undefined && isReapplied(arrival.place);
}
