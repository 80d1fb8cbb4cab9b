import { itemsOf, place } from '../context/history.js';
import type { EventData, SessionEvent } from '../schema/events.js';
import { canonicalJson } from '../schema/json.js';
import type { Call, Entry, ModelRequest } from '../schema/model.js';
import { offsetOf, type SessionState } from '../schema/state.js';
import type { Source } from './source.js';
import { walk } from './walk.js';

type Result = EventData<'tool.finished'>;

/** A turn that was answered, with all that running it again needs. */
export interface RecordedTurn {
  /** The seq of its first reply. `state` and `request` are as of then. */
  seq: number;
  state: SessionState;
  request: ModelRequest;
  replies: EventData<'model.replied'>[];
  /** By the {@link signatureOf} their calls, in the order of the calls. */
  results: Map<string, Result[]>;
  /** What entered the turn from outside after it began, and how many replies there had been. */
  arrivals: { step: number; entry: Entry }[];
}

export const signatureOf = ({ name, input }: Pick<Call, 'name' | 'input'>): string => `${name} ${canonicalJson(input)}`;

export async function* recordedTurns(source: Source, session: string): AsyncGenerator<RecordedTurn> {
  let turn: Omit<RecordedTurn, 'results'> | undefined;
  const finished = new Map<string, Result>();
  for await (const { event, state, request } of walk(source, session)) {
    if (event.type === 'model.replied') {
      turn ??= { seq: event.seq, state: structuredClone(state), request: request(), replies: [], arrivals: [] };
      turn.replies.push(event.data);
    } else if (event.type === 'tool.finished') {
      finished.set(event.data.call, event.data);
    } else if (event.type === 'turn.ended') {
      if (turn && event.data.status === 'answered') yield { ...turn, results: resultsOf(turn.replies, finished) };
      turn = undefined;
      finished.clear();
    } else if (turn && isArrival(event)) {
      const step = turn.replies.length;
      const items = itemsOf(place(event, offsetOf(state)));
      turn.arrivals.push(...items.map(({ entry }) => ({ step, entry })));
    }
  }
}

/** The runtime's other instructions react to what the recorded model did, and would make no sense to another. */
function isArrival({ type, data }: SessionEvent): boolean {
  if (type === 'context.injected') return data.as === 'data' || data.from === 'refinement';
  return type === 'message.delivered';
}

function resultsOf(replies: RecordedTurn['replies'], finished: Map<string, Result>): RecordedTurn['results'] {
  const results: RecordedTurn['results'] = new Map();
  for (const call of replies.flatMap(({ calls }) => calls)) {
    const [signature, result] = [signatureOf(call), finished.get(call.id)];
    if (result) results.set(signature, [...(results.get(signature) ?? []), result]);
  }
  return results;
}
