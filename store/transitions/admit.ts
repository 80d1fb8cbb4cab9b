import { sql } from 'kysely';
import { DEFAULT_OWNER, ID } from '../../schema/constants.js';
import type { Arrival } from '../../schema/control.js';
import { isObject } from '../../schema/json.js';
import { Refusal } from '../../schema/refusal.js';
import { parseCommand, type ReplyTo, replyTo, type SessionInput } from '../../schema/signals.js';
import type { Journal } from '../journal.js';
import { findMessage } from '../messages.js';
import { perform } from './commands.js';
import { dismissWaiting } from './mailbox.js';
import { queue, repeat } from './queue.js';

export function create(journal: Journal, { agent, owner = DEFAULT_OWNER, metadata = {} }: SessionInput): void {
  journal.append('session.created', { owner, agent, metadata });
}

/** Turns away a session that cannot start, and what it was sent. Its id stays free for a valid input. */
export async function refuse(journal: Journal, owner: string, { problem }: Refusal): Promise<void> {
  journal.append('session.refused', { owner, error: problem });
  await dismissWaiting(journal, { status: 'rejected', error: problem });
}

/**
 * Applies signals in the order they arrived, each once however often it is offered. One that is refused becomes an
 * event, since its sender is no longer there to be told.
 */
export async function admit(journal: Journal, arrivals: Arrival[]): Promise<void> {
  if (arrivals.length === 0) return;
  const { keys, ids } = await alreadySeen(journal, arrivals);
  // Each signal that changed anything left its key, so those before the last such one were applied too.
  const applied = arrivals.findLastIndex(({ key }) => keys.has(key));

  for (const arrival of arrivals.slice(applied + 1)) {
    const { id, to } = envelopeOf(arrival);
    try {
      if (arrival.signal === 'message' && ids.has(id)) await repeatById(journal, id, to, arrival.key);
      else await apply(journal, arrival, id);
      if (arrival.signal === 'message') ids.add(id);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reject(journal, arrival, error, ids.has(id));
    }
  }
}

async function apply(journal: Journal, arrival: Arrival, id: string): Promise<void> {
  const { refused } = journal.state;
  if (refused) throw new Refusal(refused.code === 'unknown_agent' ? refused.code : 'invalid', refused.message);
  if (arrival.problem) throw new Refusal('invalid', `Invalid ${arrival.signal}: ${arrival.problem}`);
  const command = parseCommand(arrival.signal, arrival.payload);
  if (command.signal === 'message') await queue(journal, id, command.payload, arrival.key);
  else await perform(journal, command, arrival.key);
}

async function repeatById(journal: Journal, id: string, to: ReplyTo | undefined, key: string): Promise<void> {
  if (!to) return;
  await journal.flush();
  const row = await findMessage(journal.db, journal.session, id);
  if (row) repeat(journal, row, to, key);
}

function reject(journal: Journal, arrival: Arrival, { problem: error }: Refusal, isDuplicate: boolean): void {
  const { signal, key } = arrival;
  const { id, to } = envelopeOf(arrival);
  if (signal !== 'message' || isDuplicate) journal.append('signal.rejected', { signal, error }, key);
  else journal.append('message.settled', { id, status: 'rejected', text: '', error, replyTo: to && [to] }, key);
}

/** Whatever is usable of a message's id and reply address, even if the rest of it is not. */
function envelopeOf({ key, payload }: Arrival): { id: string; to?: ReplyTo } {
  if (!isObject(payload)) return { id: key };
  const id = typeof payload.id === 'string' && ID.test(payload.id) ? payload.id : key;
  return { id, to: payload.replyTo ? replyTo.safeParse(payload.replyTo).data : undefined };
}

async function alreadySeen(journal: Journal, arrivals: Arrival[]): Promise<{ keys: Set<string>; ids: Set<string> }> {
  const { reader: db, session } = journal;
  const { rows } = await sql<{ key: string | null; id: string | null }>`
    select key, null as id from perdure.events
    where session_id = ${session} and key = any(${arrivals.map(({ key }) => key)})
    union all
    select null, id from perdure.messages
    where session_id = ${session} and id = any(${arrivals.map((arrival) => envelopeOf(arrival).id)})`.execute(db);
  return { keys: new Set(rows.flatMap(({ key }) => key ?? [])), ids: new Set(rows.flatMap(({ id }) => id ?? [])) };
}
