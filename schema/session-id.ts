import { OWNER_SEPARATOR } from './constants.js';
import { orUndefined } from './fallible.js';

/** An owner as it is written in an id: what an id cannot hold is percent-encoded, as in a URL. */
export function spellOwner(owner: string): string {
  return owner.replace(/[^A-Za-z0-9._@-]/gu, (character) =>
    [...new TextEncoder().encode(character)]
      .map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`)
      .join(''),
  );
}

/**
 * The owner of an id of the form `OWNER:NAME`, or of its sub-agent's. Undefined for a plain id, and for any spelling but
 * that of {@link spellOwner}, so that no session has two names.
 */
export function ownerInId(session: string): string | undefined {
  const end = session.indexOf(OWNER_SEPARATOR);
  if (end === -1) return undefined;
  const spelt = session.slice(0, end);
  const owner = orUndefined(() => decodeURIComponent(spelt));
  return owner && !/\p{Cc}/u.test(owner) && spellOwner(owner) === spelt ? owner : undefined;
}
