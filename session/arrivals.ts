import { ID } from '../schema/constants.js';
import type { Arrival } from '../schema/control.js';
import { fieldsOf, isObject } from '../schema/json.js';
import { Refusal } from '../schema/refusal.js';
import { message, parseMessage, type ReplyTo, replyTo } from '../schema/signals.js';
import type { Journal } from '../store/journal.js';
import { alreadySeen, findMessage } from '../store/messages.js';
import { noteResent, queue, repeat } from './moves/queue.js';
import { checkSender } from './ownership.js';
import { type IsReapplied, isApplied, keyOf, stemOf } from './signal-keys.js';
import { parseCommand, perform } from './signals.js';

const KEPT_CODES = ['unknown_agent', 'wrong_owner'] as const;

/**
 * Applies signals in the order they arrived, each once however often it is offered. One that is refused becomes an
 * event, since its sender is no longer there to be told.
 */
export async function applySignals(journal: Journal, arrivals: Arrival[], isReapplied: IsReapplied): Promise<void> {
  if (arrivals.length === 0) return;
  const stems = new Set(arrivals.flatMap((arrival) => [arrival.key, stemOf(arrival)]));
  const { keys, ids } = await journal.read(
    alreadySeen,
    [...stems],
    arrivals.map((arrival) => envelopeOf(arrival).id),
  );
  // Signals are applied in order, so those before the last one that left its key were applied too.
  let applied = arrivals.length;
  while (applied > 0 && !(await isApplied(arrivals[applied - 1] as Arrival, keys, isReapplied))) applied--;

  for (const received of arrivals.slice(applied)) {
    const { id, to } = envelopeOf(received);
    const arrival = { ...received, key: keyOf(received) };
    const isDuplicate = arrival.signal === 'message' && ids.has(id);
    try {
      if (journal.state.created) checkSender(journal.session, journal.state, ownerOf(arrival));
      // A payload that could not be passed on has lost its owner, so it is not given the first one's outcome.
      if (isDuplicate && !arrival.problem) await repeatById(journal, id, to, arrival);
      else await apply(journal, arrival, id);
      if (arrival.signal === 'message') ids.add(id);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reject(journal, arrival, id, error, ids.has(id));
    }
    // What changes nothing now might later, but a duplicate that asks for no outcome never will.
    const needsMark = !journal.keys.has(arrival.key) && !(isDuplicate && !to);
    if (needsMark) journal.append('signal.taken', { signal: arrival.signal }, arrival.key);
  }
}

async function apply(journal: Journal, arrival: Arrival, id: string): Promise<void> {
  const { refused } = journal.state;
  if (refused) throw new Refusal(KEPT_CODES.find((code) => code === refused.code) ?? 'invalid', refused.message);
  if (arrival.problem) throw new Refusal('invalid', `Invalid ${arrival.signal}: ${arrival.problem}`);
  // That its id is new is known already, which saves a plain turn a query.
  if (arrival.signal === 'message') await queue(journal, id, parseMessage(arrival.payload), arrival.key);
  else await perform(journal, parseCommand(arrival.signal, arrival.payload), arrival.key);
}

async function repeatById(
  journal: Journal,
  id: string,
  to: ReplyTo | undefined,
  { key, payload }: Arrival,
): Promise<void> {
  await noteResent(journal, message.shape.attachments.safeParse(fieldsOf(payload).attachments).data);
  if (!to) return;
  const row = await journal.read(findMessage, id);
  if (row) repeat(journal, row, to, key);
}

function reject(
  journal: Journal,
  arrival: Arrival,
  id: string,
  { problem: error }: Refusal,
  isDuplicate: boolean,
): void {
  const { signal, key } = arrival;
  const { to } = envelopeOf(arrival);
  // One reply address too many is no verdict on the message, which is still under way.
  const sender = signal === 'message' && to && error.code !== 'conflict' ? { id, replyTo: to } : undefined;
  if (signal !== 'message' || isDuplicate) journal.append('signal.rejected', { signal, error, sender }, key);
  else journal.append('message.settled', { id, status: 'rejected', text: '', error, replyTo: to && [to] }, key);
}

function ownerOf({ signal, payload }: Arrival): unknown {
  return signal === 'message' ? (fieldsOf(payload).owner ?? undefined) : undefined;
}

/** Whatever is usable of a message's id and reply address, even if the rest of it is not. */
function envelopeOf({ key, payload }: Arrival): { id: string; to?: ReplyTo } {
  if (!isObject(payload)) return { id: key };
  const id = typeof payload.id === 'string' && ID.test(payload.id) ? payload.id : key;
  return { id, to: payload.replyTo ? replyTo.safeParse(payload.replyTo).data : undefined };
}
