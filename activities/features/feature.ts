import type { History } from '../../context/history.js';
import type { Draft, Message, Outcome } from '../../schema/events.js';
import type { SessionState } from '../../schema/state.js';
import type { Awaitable, Tool } from '../../schema/tool.js';
import type { Attempt } from '../attempt.js';
import type { Runtime } from '../runtime.js';
import type { Situation } from '../setup.js';

/** What a feature may use to describe itself. A replay has these too, though they reach no server. */
export type Facilities = Pick<Runtime, 'app' | 'db' | 'log'>;

/** `idle` keeps the idle timer going; `now` runs upkeep beside the conversation, and before the workflow completes. */
export type Urgency = 'idle' | 'now';

export type Annotations = Pick<Outcome, 'citations'>;

/** Something that an agent can switch on. It takes part in a session through these, so the loop knows none by name. */
export interface Feature {
  name: string;
  tools?(facilities: Facilities, situation: Situation): Tool[];
  /** Leads the agent's instructions. */
  preamble?(situation: Situation): Awaitable<string | undefined>;
  /** Follows the agent's own. A change of the text starts a new context epoch. */
  instructions?(situation: Situation): Awaitable<string | undefined>;
  /**
   * What to log before the model first sees `messages`. It is logged once, however often the step is tried. Give a
   * `context.injected` its `for`, so that it leaves with a message that bounces back.
   */
  prepare?(attempt: Attempt, messages: Message[], signal: AbortSignal): Promise<Draft[]>;
  /** What to log before any request, given the events whose entries are in view: whatever the model lacks. */
  remind?(situation: Situation, view: History): Draft[];
  /** What to add to the outcome of a turn that ends with `answer`. */
  annotate?(answer: string, history: History): Annotations;
  /** Upkeep when the idle timer fires. It runs at least once, and holds no lock. */
  rest?(attempt: Attempt): Promise<void>;
  /** Whether `rest` has work left. After a `rest` that was due `now`, either work is done or this says otherwise. */
  urgency?(state: SessionState): Urgency | undefined;
}
