import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { z } from 'zod';
import type { History } from '../context/history.js';
import type { Agent } from '../schema/agent.js';
import type { App } from '../schema/app.js';
import type { Activities } from '../schema/control.js';
import type { Answer, Draft, EventType, Message, Position, Seq, SessionEvent } from '../schema/events.js';
import type { JsonObject } from '../schema/json.js';
import type { ModelReply } from '../schema/model.js';
import type { Problem } from '../schema/refusal.js';
import type { NewChild, SessionState, Turn } from '../schema/state.js';
import type { Awaitable, HELD, SessionContext, SideRequest, Tool, TransactionContext } from '../schema/tool.js';
import type { Database } from '../store/database.js';
import type { Journal, Work } from '../store/journal.js';
import type { Operation, Route } from './operation.js';
import type { Signal } from './signal.js';

/** A capability. The rest of Perdure knows it only by this form, and only through the list in `index.ts`. */
export interface Feature {
  /** Failures and idempotency keys are logged under it, so it never changes. */
  name: string;
  events?: Partial<Record<EventType, z.ZodType>>;
  /** Those of its events that a client can write. */
  outside?: EventType[];
  /** Its part of every session's state, whether or not the agent has switched it on. */
  state?: {
    start?(state: SessionState): void;
    fold(state: SessionState, event: SessionEvent, position: Position): void;
  };
  signals?: Record<string, Signal>;
  operations?: Record<Route, Operation>;
  /** How it takes part in an agent's turns. Nothing for an agent that has not switched it on. */
  forAgent(agent: Agent): Behaviour | undefined;
  /** Gives a fork what its source had just after event `seq`. */
  inherit?(source: Journal, seq: Seq, fork: Journal): Promise<void>;
  /** Removes what it has derived from these sessions, outside their logs. */
  forget?(tx: Database, owner: string, sessions: string[]): Promise<void>;
  /** Throws, as a worker starts, if the agent's settings for it cannot work. */
  check?(agent: Agent, app: App): Awaitable<unknown>;
  /** The activities of workflows of its own. */
  activities?(worker: WorkerHost): Partial<Activities>;
  /** Starts again whatever has waited for a workflow for over `ms`. Every worker calls it every few seconds. */
  sweep?(worker: Pick<WorkerHost, 'db' | 'temporal'>, ms: number): Promise<void>;
}

export interface Behaviour {
  tools?(facilities: Facilities & { delegate: Delegate }, situation: Situation): Tool[];
  /** Leads the agent's instructions. */
  preamble?(situation: Situation): Awaitable<string | undefined>;
  /** Follows the agent's own. A change of the text starts a new context epoch. */
  instructions?(situation: Situation): Awaitable<string | undefined>;
  /** The JSON Schema that the request asks the answer to match. */
  output?(situation: Situation): JsonObject | undefined;
  /**
   * What to log before the model first sees `messages`. It is logged once, however often the step is tried. Give a
   * `context.injected` its `for`, so that it leaves with a message that bounces back.
   */
  prepare?(host: SessionHost, messages: Message[], signal: AbortSignal): Promise<Draft[]>;
  /** What to log before any request, given the events whose entries are in view: whatever the model lacks. */
  remind?(situation: Situation, view: History): Draft[];
  /** Sees a reply that would end the turn. */
  review?(host: SessionHost, reply: { text: string; turn: Turn; history: History }): Awaitable<Review | undefined>;
  /** Runs when the idle timer fires: at least once, and with no lock held. */
  maintain?(host: SessionHost): Promise<void>;
  /** Whether `maintain` has work left. After one that was due `now`, either work is done or this says otherwise. */
  urgency?(state: SessionState): Urgency | undefined;
}

/** `idle` keeps the idle timer going; `now` runs maintenance beside the conversation, and before the workflow completes. */
export type Urgency = 'idle' | 'now';

export interface Review {
  /** Joins the outcome. */
  adds?: Partial<Answer>;
  /** What to log after the reply, given its seq. */
  drafts?(reply: Seq): Draft[];
  /** Asks the model again. Later features do not see this reply. */
  again?: boolean;
  /** Fails the turn. */
  error?: Problem;
}

/** A session as the app's functions see it. */
export interface Situation {
  agent: Agent;
  state: SessionState;
  context: SessionContext;
}

/** What a feature may use to describe itself. A replay has these too, though they reach no server. */
export interface Facilities {
  app: App;
  db: Database;
  log: Logger;
}

/** Starts a child whose answer becomes the result of this call. */
export type Delegate = (
  agent: Agent,
  context: TransactionContext,
  task: string,
  child: NewChild,
) => Promise<typeof HELD>;

/** A copy of the latest state, on which events can be tried. */
export interface Sketch {
  state: SessionState;
  apply(draft: Draft): void;
}

/** What a worker lends to a feature. */
export interface WorkerHost extends Facilities {
  temporal: Client;
  /** A model call that belongs to no session. */
  generate(owner: string, purpose: string, request: SideRequest, signal: AbortSignal): Promise<ModelReply>;
}

/** What an activity at one session lends to a feature. */
export interface SessionHost extends Omit<WorkerHost, 'generate'> {
  session: string;
  /** As of the activity's last read or write. */
  readonly state: SessionState;
  signal: AbortSignal;
  history(): Promise<History>;
  sketch(): Promise<Sketch>;
  /** A model call beside the conversation. Its usage is logged on the session. */
  consult(purpose: string, request: SideRequest, signal: AbortSignal): Promise<ModelReply>;
  commit<T>(work: Work<T>): Promise<T>;
}
