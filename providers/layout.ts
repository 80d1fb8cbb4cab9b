import type { JsonObject } from '../schema/json.js';
import type { Call } from '../schema/model.js';
import { isBlank } from '../schema/text.js';
import type { AssistantMessage } from './conversation.js';

/**
 * One place in a reply, as `native.layout` stores it. Thinking must go back where it stood, but the text and the calls
 * are in the log already, so their slots only point at them: text by length, calls by order.
 */
export type Slot =
  | { kind: 'thought'; fields: JsonObject }
  | { kind: 'text'; length: number; fields?: JsonObject }
  | { kind: 'call'; fields?: JsonObject };

export type Piece =
  | { kind: 'thought'; fields: JsonObject }
  | { kind: 'text'; text: string; fields?: JsonObject }
  | { kind: 'call'; call: Call; fields?: JsonObject };

/** Both Anthropic and OpenAI refuse thinking that nothing follows, as when a reply was cut off in it. */
export function toNative(slots: Slot[]): JsonObject | undefined {
  const layout = slots.slice(0, slots.findLastIndex((slot) => slot.kind !== 'thought') + 1);
  return layout.some((slot) => slot.fields) ? { layout: layout as JsonObject[] } : undefined;
}

/** A reply's pieces in their first order. If its layout no longer fits it, the thinking is left out whole. */
export function toPieces(message: AssistantMessage): Piece[] {
  const layout = message.native?.layout;
  const pieces = Array.isArray(layout) ? fill(layout as Slot[], message) : undefined;
  if (pieces && pieces.at(-1)?.kind !== 'thought') return pieces;
  const calls = message.calls.map((call): Piece => ({ kind: 'call', call }));
  return message.text ? [{ kind: 'text', text: message.text }, ...calls] : calls;
}

function fill(layout: Slot[], message: AssistantMessage): Piece[] | undefined {
  const pieces: Piece[] = [];
  const calls = [...message.calls];
  const lastText = layout.findLast((slot) => slot.kind === 'text');
  let rest = message.text;
  for (const slot of layout) {
    if (slot.kind === 'thought') pieces.push(slot);
    else if (slot.kind === 'call') {
      const call = calls.shift();
      if (!call) return undefined;
      pieces.push({ ...slot, call });
    } else {
      const text = slot === lastText ? rest : rest.slice(0, slot.length);
      rest = rest.slice(text.length);
      if (!isBlank(text)) pieces.push({ kind: 'text', text: text.toWellFormed(), fields: slot.fields });
      // OpenAI ties an item with an id to the reasoning before it, so neither may go alone.
      else if (slot.fields?.id) return undefined;
    }
  }
  return calls.length === 0 && !rest ? pieces : undefined;
}
