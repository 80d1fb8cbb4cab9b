import type { FeatureView } from '../../features/client.js';
import type { EventData, Outcome, SessionEvent, SessionStatus } from '../../schema/events.js';
import type { JsonObject } from '../../schema/json.js';
import type { RateLimits, Usage } from '../../schema/model.js';

/** Each mode shows all that the one before it does. */
export const VIEW_MODES = ['basic', 'verbose', 'debug'] as const;
export type ViewMode = (typeof VIEW_MODES)[number];

/** `key` is unique in a view. `seq` and `at` are those of the event that began the entry. */
interface Placed {
  key: string;
  seq: number;
  at: string;
}

export interface MessageEntry
  extends Placed,
    Pick<EventData<'message.delivered'>, 'id' | 'text' | 'from' | 'attachments'> {
  kind: 'message';
  imported?: boolean;
  /** Its first model call failed for good, and it was taken back out of the context. */
  bounced?: boolean;
}

export interface ReplyEntry extends Placed {
  kind: 'reply';
  text: string;
  reasoning?: string;
  /** Absent from an imported reply. */
  request?: { model: string; hash: string; usage: Usage; cost?: number };
  /** The message that this reply settled, by which it is rated. */
  answers?: string;
  rating?: EventData<'feedback.given'>['rating'];
}

export interface CallEntry extends Placed {
  kind: 'call';
  id: string;
  name: string;
  input: JsonObject;
  status: 'pending' | 'held' | 'running' | EventData<'tool.finished'>['status'];
  /** The result or, until there is one, the tool's latest word on its progress. */
  text: string;
}

export interface NoticeEntry extends Placed {
  kind: 'notice';
  /** The first mode that shows it. */
  mode: ViewMode;
  text: string;
  isError?: boolean;
  detail?: string;
  /** Another session that it speaks of. */
  session?: string;
}

export type Entry = MessageEntry | ReplyEntry | CallEntry | NoticeEntry;

/** The reply that the model is writing. */
export interface PartialReply {
  after: number;
  attempt: number;
  text: string;
  reasoning: string;
}

export interface SubAgent {
  session: string;
  nickname: string;
  agent: string;
  state: SessionStatus | Outcome['status'];
}

export type Approval = EventData<'approval.requested'>;
export type Sample = Usage & { seq: number };

/** What a client shows of one session. A view never changes, and shares what stayed the same with the next. */
export interface View extends FeatureView {
  /** Every event up to this one has been applied. */
  seq: number;
  /** Events that came before their turn. */
  early: ReadonlyMap<number, SessionEvent>;
  /** Nothing is left to show, and nothing follows. */
  isErased?: boolean;
  agent?: string;
  model?: string;
  /** The tokens that a request may take. */
  budget?: number;
  state: SessionStatus;
  entries: Entry[];
  draft?: PartialReply;
  /** Deltas of a model call that began before this seq are stale. */
  superseded: number;
  waiting: EventData<'message.queued'>[];
  /** Undecided, of this session and its descendants. */
  approvals: Approval[];
  subAgents: SubAgent[];
  /** Entries up to this seq have left the model's context, but for pinned messages. */
  evictedThrough: number;
  pins: { id: string; holder: string }[];
  usage: Usage;
  cost: number;
  /** One for each reply. */
  samples: Sample[];
  rateLimits?: RateLimits;
  tools: { name: string; calls: number; failed: number }[];
}
