import { DEFAULT_OWNER } from '../schema/constants.js';
import { Refusal, wrongOwner } from '../schema/refusal.js';
import { ownerInId, spellOwner } from '../schema/session-id.js';
import type { SessionState } from '../schema/state.js';

/**
 * Whose an id is, or undefined while anyone may take it. The log of a session that could not start may hold what it was
 * sent, so its id stays with the owner that was named then.
 */
export function holderOf(session: string, { created, erased, owner }: SessionState): string | undefined {
  const isTaken = created || erased !== undefined || owner !== DEFAULT_OWNER;
  return isTaken ? owner : ownerInId(session);
}

/** Whether someone who names this owner is a stranger to the session. One who names none is trusted. */
export function isStranger(session: string, state: SessionState, named: unknown): boolean {
  const holder = holderOf(session, state);
  return named !== undefined && holder !== undefined && named !== holder;
}

/** A signal that names no owner counts as coming from whoever started the workflow. */
export function checkSender(session: string, state: SessionState, named: unknown): void {
  if (named === undefined && state.openedByStranger) {
    const reason = `The workflow of session "${session}" was started for another owner than the session's`;
    throw new Refusal('wrong_owner', `${reason}. Check the id, and name the owner in each message.`);
  }
  if (isStranger(session, state, named)) throw wrongOwner(session);
}

/** It looks at the id alone, so it tells nothing of which sessions another owner has. */
export function checkNewId(session: string, owner: string): void {
  if ((ownerInId(session) ?? owner) === owner) return;
  const remedy = `Begin it with "${spellOwner(owner)}:", or use an id without ":"`;
  throw new Refusal('wrong_owner', `The id "${session}" is another owner's. ${remedy}.`);
}
