import type { EventData } from '../../schema/events.js';
import type { MessageRow } from '../../schema/tables.js';
import type { Journal } from '../../store/journal.js';
import { busyDescendants } from '../../store/lineage.js';
import { findMessage, findMessages, isWaiting } from '../../store/messages.js';
import { dismiss, dismissWaiting, nextMessages } from './mailbox.js';
import { endTurn, skipUnstartedCalls } from './turn.js';

type Interrupt = Pick<EventData<'interrupt.requested'>, 'mode' | 'by'>;

export async function interrupt(
  journal: Journal,
  payload: Partial<Interrupt> & { message?: string },
  key?: string,
): Promise<void> {
  const { state } = journal;
  const { mode = 'hard', message, by } = payload;
  if (message !== undefined) {
    const row = await journal.read(findMessage, message);
    if (!row || row.settled_seq !== null) return;
    if (isWaiting(row)) return dismiss(journal, row, { status: 'interrupted' }, key);
  }
  const starting = state.turn ? [] : await startingMessages(journal);
  await interruptTurn(journal, { mode, by }, key);
  for (const { row, text } of starting) dismiss(journal, row, { status: 'interrupted', returned: text });
}

/**
 * To its sender a turn begins with the message, a moment before a worker takes it up. That is not so for a message that
 * has waited behind the last turn, or waits behind one that has: an interrupt between the turns leaves those to run.
 */
async function startingMessages(journal: Journal): Promise<{ row: MessageRow; text: string }[]> {
  const next = (await nextMessages(journal)).filter(({ mode }) => mode !== 'background');
  const ids = next.map(({ id }) => id);
  const rows = await journal.read(findMessages, ids);
  // Between turns, the latest revision is the end of the last one.
  const haveWaited = [...rows.values()].some(({ queued_seq }) => queued_seq < journal.state.revision);
  return next.flatMap(({ id, mode, text }) => {
    const row = rows.get(id);
    return row && (!haveWaited || mode === 'interrupt') ? { row, text } : [];
  });
}

/** Interrupts the session and everything below it, in one transaction. */
export async function interruptTurn(journal: Journal, request: Interrupt, key?: string): Promise<void> {
  const descendants = await lockBusyDescendants(journal);
  for (const descendant of descendants) {
    await windDown(descendant, request);
    await dismissWaiting(descendant, { status: 'interrupted' });
  }
  const ids = descendants.map(({ session }) => session);
  await windDown(journal, { ...request, descendants: ids.length > 0 ? ids : undefined }, key);
}

async function windDown(journal: Journal, request: EventData<'interrupt.requested'>, key?: string): Promise<void> {
  // A turn that waits for a model has no work to finish, and only a hard interrupt cancels the wait.
  const mode = journal.state.turn?.outage ? 'hard' : request.mode;
  journal.append('interrupt.requested', { ...request, mode }, key);
  if (mode === 'hard') await endTurn(journal, { status: 'interrupted' });
  else skipUnstartedCalls(journal, 'the turn was stopped.');
}

/** A descendant may start a child until it is locked, so look again until there is nobody new. */
export async function lockBusyDescendants(journal: Journal): Promise<Journal[]> {
  const locked = new Map<string, Journal>();
  if (journal.state.family.children === 0) return [];
  for (;;) {
    const found = (await busyDescendants(await journal.transaction(), journal.session)).filter(
      ({ id }) => !locked.has(id),
    );
    if (found.length === 0) return [...locked.values()];
    for (const { id } of found) locked.set(id, await journal.open(id));
  }
}
