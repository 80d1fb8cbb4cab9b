import { DEFAULT_OWNER } from '../../schema/constants.js';
import type { Refusal } from '../../schema/refusal.js';
import type { SessionInput } from '../../schema/signals.js';
import type { Journal } from '../../store/journal.js';
import { dismissWaiting } from './mailbox.js';

export function create(journal: Journal, { agent, owner = DEFAULT_OWNER, metadata = {} }: SessionInput): void {
  journal.append('session.created', { owner, agent, metadata });
}

/** Turns away a session that cannot start, and what it was sent. Its id stays free for a valid input. */
export async function refuse(journal: Journal, owner: string, { problem }: Refusal): Promise<void> {
  journal.append('session.refused', { owner, error: problem });
  await dismissWaiting(journal, { status: 'rejected', error: problem });
}
