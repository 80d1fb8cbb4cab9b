import { CHILD_SEPARATOR } from './constants.js';
import type { EventData, Horizon, Position, Seq, SessionStatus, Stretch } from './events.js';
import type { JsonObject } from './json.js';
import type { Usage } from './model.js';
import type { Problem } from './refusal.js';
import type { Mode } from './signals.js';

/** Raise this when the shape or the folding changes. An older state is folded again, and a newer one is refused. */
export const STATE_VERSION = 2;

/**
 * Everything a decision about a session needs, folded from its log. Its size does not grow with the session's age.
 * Features keep theirs under further keys.
 */
export interface SessionState {
  version: number;
  seq: Seq;
  /** Release 0.1.0 does not keep it up to date, so read it through {@link tipOf}. */
  tip?: Tip;
  created: boolean;
  /** Why it could not be created, until it is. */
  refused?: Problem;
  closed: boolean;
  /** Whether the input of its latest workflow named another owner. That workflow ends as soon as it can. */
  openedByStranger?: boolean;
  /** Set for good by the tombstone. */
  erased?: { forkOf?: string };
  owner: string;
  /** Unset until the first request, if the session was created for the default agent. */
  agent?: string;
  /** The agent that it moves to, once its turn is over. */
  nextAgent?: string;
  title?: string;
  metadata: JsonObject;
  /** The seq at which the root last changed its metadata. A sub-agent with a lower one has yet to catch up. */
  metadataVersion?: number;
  caller: JsonObject;
  /** The caller's context before the messages that no reply has seen, to go back to if they bounce. */
  priorCaller?: JsonObject;
  instructions?: EventData<'session.configured'>['instructions'];
  child?: EventData<'session.created'>['child'];
  inherits: Stretch[];
  waiting: Record<Mode, number>;
  /** Whether any message has asked for its outcome as a signal. */
  hasReplyTo: boolean;
  turn?: Turn;
  /** The first message of the last turn, until the hooks that follow a turn have run. */
  unhooked?: string;
  /** Whether maintenance is due, because a turn has ended since the idle timer last fired. */
  restless: boolean;
  /** The seq of the last event that changed what the model would be asked. A reply to an older revision is dropped. */
  revision: Seq;
  /** The seq of the last hard interrupt that ended a turn. */
  haltedAt: Seq;
  /** The seq of the last event that calls for a signal to another workflow. */
  dispatchAt: Seq;
  context: ContextState;
  family: Family;
  usage: Usage;
  cost: number;
}

/** Where a log ends. A database that has lost its last commits uses their seqs again, and the time tells those apart. */
export interface Tip {
  seq: Seq;
  at?: string;
}

export function tipOf({ seq, tip }: SessionState): Tip {
  return tip?.seq === seq ? tip : { seq };
}

export function isSameTip(a: Tip, b: Tip): boolean {
  return a.seq === b.seq && (a.at === b.at || !a.at || !b.at);
}

export interface Turn {
  /** The position of its first message. */
  start: Position;
  messages: string[];
  /** The messages that no reply has seen yet, and that bounce back if the model call fails for good. */
  fresh: string[];
  round: OpenCall[];
  /** The seq of the last reply. */
  reply: Seq;
  steps: number;
  tokens: number;
  cost: number;
  /** Failed attempts at this step with this model. */
  failures: number;
  /** The place in the agent's list of the model that is asked. */
  fallback: number;
  /** The places of the models that have failed for good in this turn. */
  ruledOut?: number[];
  outage?: Outage;
  /** How often the provider has found this step too large. `handled` once a smaller epoch has begun. */
  overflow?: { level: number; estimate: number; handled?: boolean };
  /** `due` until an epoch without thinking and files has begun. */
  repair?: 'due' | 'tried';
  /** How often an answer was sent back for not matching its schema. */
  corrections: number;
  /** Set by a gentle interrupt. */
  stopping: boolean;
  /** Set at the step limit: the next reply is the last. */
  closing: boolean;
  output?: JsonObject;
}

/** The passing faults that a step has met, from the first until a reply. `model` and `error` are the latest. */
export interface Outage extends EventData<'model.waiting'> {
  since: string;
  /** Set once every model has had its first chance. */
  isWaiting?: boolean;
  /** Whether a request has been sent since the last message came, so that features have added what they had to. */
  isPrepared?: boolean;
  /** Those that this step's own requests have failed at, by their places. A 429 is not among the `attempts`. */
  models: Record<number, { attempts: number; codes: string[]; notBefore?: string }>;
}

export interface OpenCall {
  id: string;
  name: string;
  taskQueue?: string;
  attempts: number;
  hold?: 'approval' | 'child';
  deadline?: string;
  /** How often its approval has been asked for again. */
  repeat?: number;
  approval?: { by?: string };
}

export type Epoch = EventData<'epoch.started'> & { position: Position };

export interface ContextState extends Horizon {
  setup?: { position: Position; hash: string; version?: string };
  epoch?: Epoch;
  pins: { position: Position; holder: string }[];
  /** The provider's tokens for each token that we estimate. */
  ratio: number;
  compaction?: EventData<'compaction.requested'> & { seq: Seq; started: boolean };
  /** Compactions that failed in a row, and when the last did. */
  failed?: { count: number; at: string };
}

export interface Task extends EventData<'child.started'> {
  since: string;
  state: SessionStatus;
  /** After an interrupt, the reply no longer wakes the parent. */
  muted: boolean;
}

export interface NewChild {
  agent: string;
  generic: boolean;
  /** Whether it starts with the parent's view of the conversation. */
  inherit: boolean;
  /** Narrows that view to what follows this position, with no summaries or pins. */
  after?: Position;
  tools?: string[];
}

export interface Family {
  children: number;
  /** The replies that children owe. */
  tasks: Task[];
  /** Tasks handed out since the last message that was not a child's. */
  exchanges: number;
  /** On a root, the calls of its descendants that wait for a decision. */
  approvals: { call: string; session: string }[];
}

/** The last position that a session inherits. Its own events follow. */
export function offsetOf(state: SessionState): Position {
  return state.inherits.at(-1)?.through ?? 0;
}

export function positionOf(state: SessionState, seq: Seq): Position {
  return offsetOf(state) + seq;
}

/** Zero or less for a position that the session inherits. */
export function seqOf(state: SessionState, position: Position): Seq {
  return position - offsetOf(state);
}

export function forkOf({ erased, child, inherits }: SessionState): string | undefined {
  return erased?.forkOf ?? (child ? undefined : inherits.at(-1)?.session);
}

export function pendingOf({ waiting }: SessionState): number {
  return Object.values(waiting).reduce((sum, count) => sum + count, 0);
}

export function wakingOf(state: SessionState): number {
  return pendingOf(state) - state.waiting.background;
}

/** Whether a message, or the turn that it began, shapes the answer. Such an answer is no other message's. */
export function isShaped({ output, refine }: { output?: unknown; refine?: unknown } = {}): boolean {
  return output !== undefined || refine !== undefined;
}

export function sessionStatusOf({ turn, family }: SessionState): SessionStatus {
  if (!turn) return 'idle';
  if (turn.round.length === 0) return 'thinking';
  const held = turn.round.some((call) => call.hold === 'approval') || family.approvals.length > 0;
  return held ? 'awaiting_approval' : 'executing';
}

/** The ids of the calls, here or below, that wait for a decision. */
export function callsAwaitingApproval({ turn, family }: SessionState): string[] {
  const own = (turn?.round ?? []).filter(({ hold }) => hold === 'approval');
  return [...own.map(({ id }) => id), ...family.approvals.map(({ call }) => call)];
}

/** Whether an interrupt would find anything to stop. */
export function isBusy(state: SessionState): boolean {
  return state.turn !== undefined || wakingOf(state) > 0 || state.family.tasks.length > 0;
}

/** The ids from the root down to the session itself. */
export function lineageOf(session: string): string[] {
  return session.split(CHILD_SEPARATOR).map((_, index, parts) => parts.slice(0, index + 1).join(CHILD_SEPARATOR));
}

export function rootOf(session: string): string {
  return lineageOf(session)[0] ?? session;
}

export function parentOf(session: string): string | undefined {
  return lineageOf(session).at(-2);
}
