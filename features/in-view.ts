import { type History, itemsAfter } from '../context/history.js';
import type { EventData, Position } from '../schema/events.js';
import type { SessionState } from '../schema/state.js';

/** The events whose entries the model has before it whole: not summarised, cleared or bounced back. */
export function inViewOf(history: History, { context }: SessionState): History {
  const positions = new Set(itemsAfter(history, context.through).map(({ position }) => position));
  return history.filter(({ position }) => positions.has(position));
}

export function injectedBy(view: History, sender: string): EventData<'context.injected'>[] {
  return view.flatMap(({ type, data }) => (type === 'context.injected' && data.from === sender ? data : []));
}

/** The latest message in view that holds `quote`. A model sees no ids, so this is how it names one. */
export function messageQuoting(view: History, quote: string): { id: string; position: Position } | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/\s+/g, ' ').trim();
  const found = view
    .filter((event) => event.type === 'message.delivered' || event.type === 'message.imported')
    .findLast(({ data }) => plain(data.text).includes(plain(quote)));
  return found && { id: found.data.id, position: found.position };
}
