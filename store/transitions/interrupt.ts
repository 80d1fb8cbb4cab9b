import type { EventData } from '../../schema/events.js';
import type { Payload } from '../../schema/signals.js';
import type { Journal } from '../journal.js';
import { busyDescendants } from '../lineage.js';
import { findMessage, findMessages, isWaiting } from '../messages.js';
import { dismiss, dismissWaiting, nextMessages } from './mailbox.js';
import { endTurn, skipUnstartedCalls } from './turn.js';

type Stop = Pick<EventData<'interrupt.requested'>, 'mode' | 'by'>;

export async function interrupt(journal: Journal, payload: Payload<'interrupt'>, key?: string): Promise<void> {
  const { db, session, state } = journal;
  const { mode = 'hard', message, by } = payload;
  await journal.flush();
  if (message !== undefined) {
    const row = await findMessage(db, session, message);
    if (!row || row.settled_seq !== null) return;
    if (isWaiting(row)) return dismiss(journal, row, { status: 'interrupted' }, key);
  }
  // To its sender a turn begins with the message, a moment before a worker takes it up.
  const starting = state.turn ? [] : (await nextMessages(journal)).filter(({ mode }) => mode !== 'background');
  const rows = await findMessages(
    db,
    session,
    starting.map(({ id }) => id),
  );
  await interruptTurn(journal, { mode, by }, key);
  for (const row of rows.values()) dismiss(journal, row, { status: 'interrupted' });
}

/** Stops the session and everything below it, in one transaction. */
export async function interruptTurn(journal: Journal, stop: Stop, key?: string): Promise<void> {
  const descendants = await lockBusyDescendants(journal);
  for (const descendant of descendants) {
    descendant.append('interrupt.requested', stop);
    await windDown(descendant, stop);
    await dismissWaiting(descendant, { status: 'interrupted' });
  }
  const ids = descendants.map(({ session }) => session);
  journal.append('interrupt.requested', { ...stop, descendants: ids.length > 0 ? ids : undefined }, key);
  await windDown(journal, stop);
}

async function windDown(journal: Journal, { mode }: Stop): Promise<void> {
  if (mode === 'hard') await endTurn(journal, { status: 'interrupted' });
  else skipUnstartedCalls(journal, 'the turn was stopped.');
}

/** A descendant may start a child until it is locked, so look again until there is nobody new. */
async function lockBusyDescendants(journal: Journal): Promise<Journal[]> {
  const locked = new Map<string, Journal>();
  if (journal.state.family.children === 0) return [];
  await journal.flush();
  for (;;) {
    const found = (await busyDescendants(journal.db, journal.session)).filter(({ id }) => !locked.has(id));
    if (found.length === 0) return [...locked.values()];
    for (const { id } of found) locked.set(id, await journal.open(id));
  }
}
