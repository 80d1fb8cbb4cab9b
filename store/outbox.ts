import { LIMITS } from '../schema/constants.js';
import type { OutboxEntry, OutboxPage } from '../schema/control.js';
import { type EventData, type SessionEvent, type TypeWith, typesWith } from '../schema/events.js';
import type { ReplyTo } from '../schema/signals.js';
import { lineageOf, type SessionState } from '../schema/state.js';
import { byteLength, headOf } from '../schema/text.js';
import type { Database } from './database.js';
import { eventAt, readEvents } from './events.js';
import { asOutcome } from './messages.js';

const PAGE_EVENTS = 50;
const PAGE_BYTES = 256 * 1024;

const TYPES = typesWith('outbox');

/** The signals that a session's events after `sent` call for. The log itself is the outbox. */
export async function readOutbox(
  db: Database,
  session: string,
  state: SessionState,
  sent: number,
): Promise<OutboxPage> {
  if (state.dispatchAt <= sent) return { dispatches: [], through: state.seq };
  const events = await readEvents(db, session, { after: sent, through: state.seq, types: TYPES, limit: PAGE_EVENTS });
  const dispatches: OutboxEntry[] = [];
  let bytes = 0;
  for (const [index, event] of events.entries()) {
    const entry = await entryFor(db, session, event);
    if (entry) dispatches.push(entry);
    bytes += byteLength(JSON.stringify(entry ?? ''));
    if (bytes > PAGE_BYTES || index === PAGE_EVENTS - 1) return { dispatches, through: event.seq, more: true };
  }
  return { dispatches, through: state.seq };
}

async function entryFor(
  db: Database,
  session: string,
  { seq, type, data }: SessionEvent<TypeWith<'outbox'>>,
): Promise<OutboxEntry | undefined> {
  const wake = (sessions: string[] = []): OutboxEntry | undefined =>
    sessions.length > 0 ? { seq, kind: 'wake', sessions } : undefined;
  switch (type) {
    case 'message.settled':
      return data.replyTo && reply(session, seq, data.replyTo, data);
    case 'message.repeated': {
      if (data.settled === undefined) return undefined;
      return reply(session, seq, [data.replyTo], (await eventAt(db, session, data.settled, 'message.settled')).data);
    }
    case 'signal.rejected': {
      const { sender, error } = data;
      return sender && reply(session, seq, [sender.replyTo], { id: sender.id, status: 'rejected', text: '', error });
    }
    case 'interrupt.requested':
      return wake(data.descendants);
    case 'approval.requested':
      return wake(lineageOf(session).slice(0, -1));
    case 'approval.decided':
      return wake(data.session ? [data.session] : lineageOf(session).slice(0, -1));
    case 'child.started':
      return { seq, kind: 'spawn', session: data.session, summary: data.nickname };
    case 'child.messaged':
      return wake([data.session]);
    default:
      return type satisfies never;
  }
}

function reply(session: string, seq: number, to: ReplyTo[], settled: EventData<'message.settled'>): OutboxEntry {
  const whole = asOutcome(settled);
  const text = headOf(whole.text, LIMITS.outcomeBytes);
  const returned = whole.returned && headOf(whole.returned, LIMITS.outcomeBytes);
  const isCut = text !== whole.text || returned !== whole.returned;
  const outcome = isCut ? { ...whole, text, returned, output: undefined, truncated: true } : whole;
  return { seq, kind: 'reply', to, outcome: { session, ...outcome } };
}
