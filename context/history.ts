import { type EventData, type EventType, type Position, type SessionEvent, typesWith } from '../schema/events.js';
import type { CallResult, Entry } from '../schema/model.js';
import { isBlank } from '../schema/text.js';

/** An event of a history. It may be from an ancestor's log, so it goes by its position and not by its seq. */
export type Placed = { [T in EventType]: { position: Position; type: T; at: string; data: EventData<T> } }[EventType];

/** Events in order. It may have gaps, and may start in an ancestor's log. */
export type History = readonly Placed[];

/** `offset` is the position that the log of this event follows. */
export function place(event: SessionEvent, offset: Position): Placed {
  return { ...event, position: offset + event.seq };
}

/** The types that requests are built from. */
export const HISTORY_TYPES: readonly EventType[] = typesWith('history');

/** An entry with its place. Results have the position of the reply that called for them, so no cut can part the two. */
export interface Item {
  position: Position;
  entry: Entry;
  /** The id of the message, where it is one. */
  message?: string;
}

export function dataAt<Type extends EventType>(history: History, position: Position, type: Type): EventData<Type> {
  const event = history.find((event) => event.position === position);
  if (event?.type !== type) throw new Error(`The log has no ${type} at position ${position}.`);
  return event.data as EventData<Type>;
}

const INTERRUPTED = 'The turn above was interrupted. Do not go on with it unless you are asked to.';

/** The conversation after a position, as the log has it. */
export function itemsAfter(history: History, after: Position): Item[] {
  const events = history.filter(({ position }) => position > after);
  const results = new Map<string, EventData<'tool.finished'>>();
  for (const { type, data } of events) if (type === 'tool.finished') results.set(data.call, data);
  const bounced = bouncedPositions(events);
  return events.flatMap((event) => (bounced.has(event.position) ? [] : itemsOf(event, results)));
}

export function itemsOf(event: Placed, results?: Map<string, EventData<'tool.finished'>>): Item[] {
  const { position, type, data } = event;
  const id = `data_${position}`;
  switch (type) {
    case 'message.delivered': {
      if (data.resumes !== undefined) return [];
      const { text, attachments, from } = data;
      const entry: Entry = from ? { role: 'data', id, from, text, attachments } : { role: 'user', text, attachments };
      return [{ position, entry, message: data.id }];
    }
    case 'message.imported': {
      const entry: Entry = data.role === 'user' ? { role: 'user', text: data.text } : assistant(data.text);
      return isBlank(data.text) ? [] : [{ position, entry, message: data.id }];
    }
    case 'context.injected': {
      const { from, text } = data;
      return [
        {
          position,
          entry: data.as === 'data' ? { role: 'data', id, from, text } : { role: 'instruction', from, text },
        },
      ];
    }
    case 'model.replied': {
      const calls = data.calls.map(({ id, name, input }) => ({ id, name, input }));
      if (calls.length === 0 && isBlank(data.text)) return [];
      const reply: Item = { position, entry: { role: 'assistant', text: data.text, calls, native: data.native } };
      if (calls.length === 0) return [reply];
      return [
        reply,
        { position, entry: { role: 'results', results: calls.map(({ id }) => result(id, results?.get(id))) } },
      ];
    }
    case 'turn.ended':
      return data.status === 'interrupted'
        ? [{ position, entry: { role: 'instruction', from: 'interrupt', text: INTERRUPTED } }]
        : [];
    default:
      return [];
  }
}

const assistant = (text: string): Entry => ({ role: 'assistant', text, calls: [] });

function result(call: string, finished: EventData<'tool.finished'> | undefined): CallResult {
  // Only someone looking at a session in mid-round sees this. No request is built while a call is open.
  if (!finished) return { call, text: 'Still running.', isError: false };
  const text = isBlank(finished.text) ? '(no output)' : finished.text;
  return { call, text, isError: finished.status !== 'ok', attachments: finished.attachments };
}

/** Ids are matched within a turn, since a fork may use one again that its ancestor used. */
function bouncedPositions(events: History): Set<Position> {
  const bounced = new Set<Position>();
  let turn: { position: Position; message?: string }[] = [];
  for (const { position, type, data } of events) {
    if (type === 'message.delivered') turn.push({ position, message: data.id });
    if (type === 'context.injected') turn.push({ position, message: data.for });
    if (type === 'turn.ended') {
      for (const entry of turn)
        if (entry.message && data.returned?.includes(entry.message)) bounced.add(entry.position);
    }
    if (type === 'turn.ended' || type === 'session.created') turn = [];
  }
  return bounced;
}

/** The events since the last turn ended. */
export function openTurnOf(history: History): History {
  return history.slice(history.findLastIndex(({ type }) => type === 'turn.ended' || type === 'session.created') + 1);
}

/** The position of the first message that no reply has seen. */
export function freshFrom(history: History): Position | undefined {
  const turn = openTurnOf(history);
  const unseen = turn.slice(turn.findLastIndex(({ type }) => type === 'model.replied') + 1);
  return unseen.find(({ type, data }) => type === 'message.delivered' && data.resumes === undefined)?.position;
}
