import type { Position, SessionEvent } from '../schema/events.js';
import type { SessionState } from '../schema/state.js';
import type { Feature } from './feature.js';

/** A feature's part of the session's state. */
export interface StatePart<Part> extends NonNullable<Feature['state']> {
  of(state: SessionState): Part;
}

/** `key` is where the part is stored. Features may share one, if their fields differ. */
export function statePart<Part extends object>(
  key: string,
  initial: () => Part,
  fold: (part: Part, event: SessionEvent, position: Position) => void,
): StatePart<Part> {
  const of = (state: SessionState): Part => Reflect.get(state, key);
  return {
    of,
    start: (state) => Reflect.set(state, key, { ...of(state), ...initial() }),
    fold: (state, event, position) => fold(of(state), event, position),
  };
}
