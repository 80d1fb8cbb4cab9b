import type { ContextReport } from '../context/inspect.js';
import type { Goal, GuideStatus } from '../schema/agenda.js';
import type { EventData, Outcome, SessionEvent, Transient } from '../schema/events.js';
import type {
  DocumentHit,
  DocumentInfo,
  DocumentInput,
  DocumentQuery,
  DocumentReceipt,
  DocumentWithText,
  MessageHit,
  SearchOptions,
} from '../schema/knowledge.js';
import type { Card, CardQuery, Correction, Defragmentation } from '../schema/memory.js';
import type { Attachment, ModelRequest, Usage } from '../schema/model.js';
import type { ForkOptions, PayloadInput, Relation, SessionInput, SignalName, Transcript } from '../schema/signals.js';
import type { ToolFile } from '../schema/tool.js';
import type { SessionSummary } from '../store/sessions.js';

export type Control = Exclude<SignalName, 'message'>;

export interface SessionDetails extends SessionSummary {
  children: SessionSummary[];
  /** What this session and all its descendants have spent. */
  tree: { usage: Usage; cost: number };
  /** The calls, here or below, that wait for a decision. */
  approvals: EventData<'approval.requested'>[];
}

/** The request behind a reply, rebuilt from the log. */
export interface RebuiltRequest {
  request: ModelRequest;
  hash: string;
  /** Whether `hash` is the one that was logged with the reply. */
  matches: boolean;
  /** The body as this release would send it, where the provider can render it. */
  wire?: unknown;
}

export interface EraseOptions {
  /** Only names the sessions that would go. */
  dryRun?: boolean;
}

export interface ListOptions {
  /** Default 100, at most 1,000. */
  limit?: number;
  /** The id of the last session of the page before. */
  before?: string;
  /** Whether to list sub-agents too. */
  children?: boolean;
}

export interface PageOptions {
  after?: number;
  /** At most 1,000, which is the default. */
  limit?: number;
}

export interface StreamOptions {
  after?: number;
  /** Ends the stream. */
  signal?: AbortSignal;
}

export type StreamItem = SessionEvent | Transient;

/** One owner's past messages and documents. */
export interface Knowledge {
  searchMessages(query: string, options: SearchOptions): Promise<MessageHit[]>;
  searchDocuments(query: string, options: SearchOptions): Promise<DocumentHit[]>;
  putDocument(document: DocumentInput): Promise<DocumentReceipt>;
  document(id: string, withText: boolean): Promise<DocumentWithText>;
  documents(query: DocumentQuery): Promise<DocumentInfo[]>;
  deleteDocument(id: string): Promise<boolean>;
}

/** One owner's cards. */
export interface Memory {
  cards(query: CardQuery): Promise<Card[]>;
  correctCard(id: string, correction: Correction): Promise<Card>;
  forgetCard(id: string): Promise<boolean>;
  /** Resolves once a run is queued. */
  defragment(): Promise<Defragmentation>;
  defragmentation(id: string): Promise<Defragmentation>;
  defragmentations(): Promise<Defragmentation[]>;
}

/** What a client can do, whether it reaches Postgres and Temporal itself or goes through a gateway. */
export interface Transport {
  /** Of the caller's owner, or of the default owner for a client that is confined to none. */
  readonly knowledge: Knowledge;
  readonly memory: Memory;
  /** Resolves once the message is both logged and signalled. `input` counts only if this creates the session. */
  send(session: string, message: PayloadInput<'message'> & { id: string }, input: SessionInput): Promise<void>;
  /** With `input`, it creates a session that does not exist. */
  control<Name extends Control>(
    session: string,
    signal: Name,
    payload: PayloadInput<Name>,
    input?: SessionInput,
  ): Promise<void>;
  goals(session: string): Promise<Goal[]>;
  guides(session: string): Promise<GuideStatus[]>;
  /** Waits until the message is settled. */
  outcome(session: string, id: string, signal?: AbortSignal): Promise<Outcome>;
  events(session: string, options: PageOptions): Promise<SessionEvent[]>;
  /** Every event once and in order, then live ones. It waits for a session that does not exist yet. */
  stream(session: string, options: StreamOptions): AsyncIterable<StreamItem>;
  describe(session: string): Promise<SessionDetails>;
  relatives(session: string, relation: Relation): Promise<SessionSummary[]>;
  context(session: string): Promise<ContextReport>;
  /** `seq` is that of a `model.replied` event. */
  request(session: string, seq: number): Promise<RebuiltRequest>;
  /** Returns the ids of the session, its sub-agents and its forks, at any depth. */
  erase(session: string, options: EraseOptions): Promise<string[]>;
  /** Returns the id of the new session. */
  fork(session: string, options: ForkOptions): Promise<string>;
  /** Returns how many messages were new. */
  import(session: string, transcript: Transcript, input: SessionInput): Promise<number>;
  transcript(session: string): Promise<Transcript>;
  list(options: ListOptions): Promise<SessionSummary[]>;
  upload(file: ToolFile, owner?: string): Promise<Attachment>;
  close(): Promise<void>;
}
