import { isDeepStrictEqual } from 'node:util';
import type { SessionEvent } from 'perdure/client';
import { dataOf, type Evidence, type Violation } from '../evidence.js';
import type { Sender, Sent } from '../sender.js';

/** What senders sent and were told, against the log and the model's own record. */
export function* checkMessages(evidence: Evidence): Generator<Violation> {
  for (const sender of evidence.senders) {
    const log = evidence.logs.get(sender.id) ?? [];
    for (const refusal of new Set(sender.refusals)) yield ['sender refused', `${sender.id}: ${refusal}`];
    for (const message of sender.sent) if (message.accepted.length > 0) yield* life(message, sender, log, evidence);
    yield* order(sender, log);
    const differs = sender.seen.findIndex((event, index) => !isDeepStrictEqual(event, log[index]));
    if (differs !== -1) yield ['stream differs', `${sender.id}: item ${differs + 1} is not event ${differs + 1}`];
  }
  for (const [session, log] of evidence.logs) {
    // No campaign spoils as many replies in a row as it takes to use up a turn's attempts and fallbacks.
    for (const { status, error } of dataOf(log, 'turn.ended')) {
      if (status === 'failed') yield ['turn failed', `${session}: ${error.message}`];
    }
  }
}

function* life(message: Sent, sender: Sender, log: SessionEvent[], evidence: Evidence): Generator<Violation> {
  const { id, text } = message.payload;
  const of = (type) => dataOf(log, type).filter((data) => data.id === id);
  const [queued, delivered, settled] = ['message.queued', 'message.delivered', 'message.settled'].map(of);
  if (queued.length === 0) return yield ['message lost', id];
  if (Math.max(queued.length, delivered.length, settled.length) > 1) {
    return yield [
      'message doubled',
      `${id}: queued ${queued.length}, delivered ${delivered.length}, settled ${settled.length}`,
    ];
  }
  if ([...queued, ...delivered].some((data) => data.text !== text)) yield ['message changed', id];
  if (settled.length === 0) return yield ['message unsettled', id];

  const { replyTo = [], undelivered: _, ...outcome } = settled[0];
  const mayBeStopped = sender.sent.some(
    ({ burst, payload }) => burst === message.burst && payload.mode === 'interrupt',
  );
  if (outcome.status === 'answered') yield* answer(id, outcome.text, sender, evidence);
  else if (outcome.status !== 'interrupted' || !mayBeStopped) yield ['wrong outcome', `${id} was ${outcome.status}`];

  const signalled = evidence.signalled.get(sender.id).filter((told) => told.id === id);
  if (!message.told) yield ['outcome untold', `${id}: the gateway never gave it`];
  else if (!isDeepStrictEqual(message.told.outcome, outcome)) {
    yield ['outcome differs', `${id}: the gateway gave ${JSON.stringify(message.told.outcome)}`];
  }
  for (const told of signalled.filter((told) => !isDeepStrictEqual(told, { session: sender.id, ...outcome }))) {
    yield ['outcome differs', `${id}: the signal held ${JSON.stringify(told)}`];
  }
  // A copy that arrives after the outcome asks for it again.
  const owed = replyTo.length + of('message.repeated').filter((data) => data.settled).length;
  if (signalled.length !== owed || (owed === 0 && message.accepted.includes('signal'))) {
    yield ['outcome not signalled once', `${id}: ${signalled.length} signals, where the log calls for ${owed}`];
  }
}

/** By the time of its answer a message may be under a summary, so the request need not hold that very one. */
function* answer(id: string, text: string, { sent }: Sender, { heard, said }: Evidence): Generator<Violation> {
  if (!heard.has(id)) return yield ['wrong outcome', `${id} is answered, but the model never saw it`];
  if (!said.has(text)) return yield ['wrong outcome', `${id}: the model never said "${text}"`];
  const { number, shown } = said.get(text);
  if (number < heard.get(id)) yield ['wrong outcome', `${id}: "${text}" was said before the model saw it`];
  if (shown.some((other) => !sent.some(({ payload }) => payload.id === other))) {
    yield ['wrong outcome', `${id}: "${text}" was said to another session`];
  }
}

/** The gateway writes to the log itself, and may overtake a signal that waits. Nothing else may overtake. */
function* order({ sent }: Sender, log: SessionEvent[]): Generator<Violation> {
  const ids = dataOf(log, 'message.queued').map(({ id }) => id);
  for (const [index, message] of sent.slice(1).entries()) {
    const before = sent[index];
    const mayOvertake = before.route === 'signal' && message.accepted.includes('gateway');
    const place = ids.indexOf(message.payload.id);
    if (place !== -1 && place < ids.indexOf(before.payload.id) && !mayOvertake) {
      yield ['message out of order', `${message.payload.id} is logged before ${before.payload.id}`];
    }
  }
}
