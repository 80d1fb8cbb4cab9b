import type { Outcome, SessionStatus } from './events.js';
import type { ReplyTo } from './signals.js';
import type { Tip } from './state.js';

// What the workflow and the activities say to each other. These shapes live in Temporal histories, so a later
// release must still read them. For the same reason, a few names differ from the words used everywhere else:
//
//   `haltedAt`             the seq of the last hard interrupt
//   `nudged`               the log may have changed since the last report, as after a wake
//   `dispatches`           outbox entries
//   the activity `rest`    idle maintenance
//   `upkeep`               urgent maintenance: both the activity, and the field that asks for it
//   `next: 'rest'`         the session is idle

/** A signal as the workflow received it. Activities do the parsing. */
export interface Arrival {
  /** Unique, so that a retried activity applies the signal once. */
  key: string;
  signal: string;
  payload?: unknown;
  /** Why the payload could not be passed on. */
  problem?: string;
  /** Unset if release 0.1.0 received it. */
  place?: SignalPlace;
}

/** Where a public signal stands among those of its workflow. A reset gives a signal a new key, and leaves it this. */
export interface SignalPlace {
  /** Its number in a series that goes on from run to run, as `SERIES:NUMBER`. */
  serial: string;
  /** Its number within its run. */
  index: number;
  /** Set once it has been handed over from the run that received it. */
  run?: string;
}

/** How a workflow was started. */
export interface Opening {
  /** The id of its first run. */
  run: string;
  input?: unknown;
  /** Why the input could not be passed on. */
  problem?: string;
  /** That of the {@link Wake} that started it. */
  after?: number;
}

/** The part of its input that every session activity shares. */
export interface ActivityInput {
  session: string;
  /** Sent until a workflow's first activity has completed. */
  opening?: Opening;
  arrivals?: Arrival[];
  /** Outbox entries up to this seq have been sent. */
  sent?: number;
  /** The version of the profile that the workflow has. */
  profile?: string;
  known?: Known;
}

/** What the workflow has been told so far. The log may have lost it since. */
export interface Known extends Tip {
  /** Whether a call waits for a decision. */
  held?: boolean;
  /** Sent with arrivals, in case the log has lost the whole session. */
  identity?: { owner: string; agent?: string };
}

/** What every session activity returns: where the log stands, and what the workflow should do about it. */
export interface Progress extends Tip {
  /** Set if the log has lost events: it no longer has the seq that the workflow knew, and goes on from an earlier one. */
  rewind?: { from: number; to: number };
  state: SessionStatus;
  pending: number;
  /** `wait` is for a decision, a child or a summary; `end` completes the workflow. */
  next: 'step' | 'round' | 'wait' | 'rest' | 'end';
  /** The open calls that nothing holds, and how many of them may run at once. */
  calls?: RunnableCall[];
  parallel?: number;
  /** The calls, here or below, that wait for a decision. */
  approvals?: string[];
  haltedAt: number;
  compact?: boolean;
  /** When the first approval expires, in milliseconds since 1970. */
  deadline?: number;
  /** How many replies children owe. */
  owed?: number;
  /** Milliseconds of quiet after which idle maintenance is due. */
  idleAfter?: number;
  /** Set when maintenance cannot wait for quiet. */
  upkeep?: boolean;
  notes?: Notes;
  outbox?: OutboxPage;
  /** Sent only when it differs from the one that the workflow has. */
  profile?: Profile;
}

/** Reported for display alone. */
export interface Notes {
  /** The start of the turn's message. */
  message?: string;
  /** Why the last turn failed. */
  failure?: string;
  /** What held calls would do, as Markdown, by their ids. */
  held?: Record<string, string>;
  /** Sessions that owe a reply. */
  children?: string[];
}

interface RunnableCall {
  id: string;
  summary: string;
  taskQueue?: string;
}

/** What the workflow needs to know of the app. */
export interface Profile {
  version: string;
  agent?: string;
  owner: string;
  model?: string;
  previews: boolean;
  /** Whether the cluster has our search attributes. */
  searchable: boolean;
  historyLimit: number;
}

/** A page of outbox entries. It covers the log up to `through`, and `more` lie beyond. */
export interface OutboxPage {
  dispatches: OutboxEntry[];
  through: number;
  more?: boolean;
}

export type OutboxEntry = { seq: number } & (
  | { kind: 'reply'; to: ReplyTo[]; outcome: Outcome & { session: string; truncated?: boolean } }
  | { kind: 'spawn'; session: string; summary: string }
  | { kind: 'wake'; sessions: string[] }
);

/** The payload of the `wake` signal, sent by whoever wrote to the log from outside the workflow. */
export interface Wake {
  /** The seq of the log before that write. */
  after?: number;
  /** Set for a message that only waits its turn: the log's tip and the size of the mailbox after the write. */
  queued?: Tip & { pending: number; preview?: string };
}

/** What one run hands to the next. */
export interface Handover {
  progress?: Progress;
  profile?: Profile;
  sent?: number;
  /** Signals that came while the run was draining. Waiting for a lull instead would starve under steady traffic. */
  arrivals: Arrival[];
  nudged: boolean;
  /** The series of {@link SignalPlace}, and how many signals it has had. */
  signals?: { series: string; count: number };
}

export interface StatusReport {
  state: SessionStatus;
  pending: number;
  /** The last event that the workflow knows of. */
  seq: number;
  agent?: string;
  approvals: string[];
}

/** Asks for the run with this id now, or for some run within this many milliseconds. */
export interface DefragmentationRequest {
  run?: string;
  within?: number;
}

export interface Activities {
  /** Saves arrivals, and takes in what children have done. */
  save(input: ActivityInput): Promise<Progress>;
  /** Delivers waiting messages, builds the request, streams the model and commits its reply. */
  step(input: ActivityInput & { haltedAt: number }): Promise<Progress>;
  runTool(input: ActivityInput & { call: string }): Promise<Progress>;
  compact(input: ActivityInput): Promise<Progress>;
  /** The maintenance of an idle session. */
  rest(input: ActivityInput): Promise<Progress>;
  /** The features' part of that, for a session that is busy or closing. */
  upkeep(input: ActivityInput): Promise<Progress>;
  /** Refuses the held calls whose deadline is not after `deadline`. */
  expireApprovals(input: ActivityInput & { deadline: number }): Promise<Progress>;
  /** Starts the children that owe a reply and have no workflow. */
  checkChildren(input: ActivityInput): Promise<Progress>;
  wake(sessions: string[]): Promise<void>;
  /** Reads an owner's queued documents for a while. True if more may be waiting. */
  ingest(owner: string): Promise<boolean>;
  /** One run over an owner's cards. True if it left some for another. */
  defragment(owner: string, run: string): Promise<boolean>;
}
