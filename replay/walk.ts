import type { SessionEvent, Stretch } from '../schema/events.js';
import type { ModelRequest } from '../schema/model.js';
import { describeIssues } from '../schema/refusal.js';
import { offsetOf, type SessionState } from '../schema/state.js';
import { messageOf } from '../schema/text.js';
import { eventData } from '../session/events.js';
import { fold, initialState } from '../session/fold/index.js';
import { Divergence } from './finding.js';
import { SlidingWindow } from './sliding-window.js';
import type { Source } from './source.js';

/** A session just before one of its events. The walk changes `state` in place as it goes on. */
export interface Moment {
  event: SessionEvent;
  state: SessionState;
  /** What the model was asked, if the event is a reply. */
  request(): ModelRequest;
}

/** Reads a log once, from its start. Throws a {@link Divergence} at a gap or a malformed event. */
export async function* walk(source: Source, session: string): AsyncGenerator<Moment> {
  const state = initialState();
  const window = new SlidingWindow();
  const request = (): ModelRequest => {
    try {
      return window.request();
    } catch (error) {
      const message = `The request cannot be rebuilt. ${messageOf(error)}`;
      throw new Divergence({ check: 'request', seq: state.seq + 1, message });
    }
  };

  for await (const event of source.events(session)) {
    const seq = state.seq + 1;
    const flaw = flawOf(event, seq) ?? (await inherit(source, event, window));
    if (flaw) throw new Divergence({ check: 'log', seq, message: flaw });
    yield { event, state, request };
    fold(state, event);
    window.add(event, offsetOf(state));
  }
}

function flawOf({ seq, type, data }: SessionEvent, expected: number): string | undefined {
  // A tombstone keeps its place at the end of a log whose other events are gone.
  if (seq !== expected && type !== 'session.erased')
    return `The event is missing: the log goes from seq ${expected - 1} to ${seq}.`;
  if (!Object.hasOwn(eventData, type)) {
    return `This release has no event type ${JSON.stringify(type)}. If a later one wrote it, upgrade Perdure.`;
  }
  const { error } = eventData[type].safeParse(data);
  return error && `The event is not a valid ${type}: ${describeIssues(error)}`;
}

/** Puts what a fork or a child starts with into its window. Returns what is wrong with that, if anything. */
async function inherit(source: Source, event: SessionEvent, window: SlidingWindow): Promise<string | undefined> {
  if (event.type !== 'session.created') return undefined;
  for (const stretch of event.data.inherits?.stretches ?? []) {
    const flaw = await addStretch(source, stretch, window);
    if (flaw) return `It inherits from "${stretch.session}", whose log is broken ${flaw}`;
  }
  return undefined;
}

async function addStretch(source: Source, stretch: Stretch, window: SlidingWindow): Promise<string | undefined> {
  const { session, offset, through } = stretch;
  let seq = 0;
  for await (const event of source.events(session)) {
    if (offset + seq === through) break;
    const flaw = flawOf(event, ++seq);
    if (flaw) return `at seq ${seq}. ${flaw}`;
    window.add(event, offset);
  }
  return offset + seq === through ? undefined : `at seq ${seq + 1}. The event is missing.`;
}
