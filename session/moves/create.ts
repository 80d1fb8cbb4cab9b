import { DEFAULT_OWNER } from '../../schema/constants.js';
import { accept, type Refusal } from '../../schema/refusal.js';
import { ownerInId } from '../../schema/session-id.js';
import { type SessionInput, sessionId } from '../../schema/signals.js';
import type { Journal } from '../../store/journal.js';
import { checkNewId } from '../ownership.js';
import { dismissWaiting } from './mailbox.js';

export function create(journal: Journal, input: SessionInput): void {
  const session = accept(sessionId, journal.session, 'session id');
  const { agent, owner = ownerInId(session) ?? DEFAULT_OWNER, metadata = {} } = input;
  checkNewId(session, owner);
  journal.append('session.created', { owner, agent, metadata });
}

/** Turns away a session that cannot start, and what it was sent. Its id stays free for a valid input. */
export async function refuse(journal: Journal, owner: string, { problem }: Refusal): Promise<void> {
  journal.append('session.refused', { owner, error: problem });
  await dismissWaiting(journal, { status: 'rejected', error: problem });
}
