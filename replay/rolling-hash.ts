import { createHash, type Hash } from 'node:crypto';
import { canonicalJson, fieldsOf } from '../schema/json.js';
import type { Entry, ModelRequest } from '../schema/model.js';

/**
 * `hashOf` for a session's requests in turn, which serialises only what each adds to the one before. That works because
 * `entries` sorts first in a request's canonical JSON, and within an epoch it grows only at its end.
 */
export class RollingHash {
  private entries: Entry[] = [];
  private prefix = start();

  next({ entries, ...rest }: ModelRequest): string {
    if (!this.entries.every((entry, index) => isSame(entry, entries[index]))) {
      this.entries = [];
      this.prefix = start();
    }
    for (const entry of entries.slice(this.entries.length)) {
      this.prefix.update(`${this.entries.length > 0 ? ',' : ''}${canonicalJson(entry)}`);
      this.entries.push(entry);
    }
    return this.prefix
      .copy()
      .update(`],${canonicalJson(rest).slice(1)}`)
      .digest('hex');
  }
}

function start(): Hash {
  return createHash('sha256').update('{"entries":[');
}

/** Node's own deep comparison costs more than the hashing that this saves. */
function isSame(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || Array.isArray(a) !== Array.isArray(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => key in b && isSame(fieldsOf(a)[key], fieldsOf(b)[key]))
  );
}
