import type { Generated } from 'kysely';
import type { EventType, Seq } from './events.js';
import type { JsonObject } from './json.js';
import type { DocumentStatus, ItemKind } from './knowledge.js';
import type { Card, Defragmentation } from './memory.js';
import type { Mode, ReplyTo } from './signals.js';
import type { SessionState } from './state.js';

/** Our tables live in the Postgres schema `perdure`, so that they can share a database with an application's. */
export interface Tables {
  'perdure.events': EventRow;
  'perdure.sessions': SessionRow;
  'perdure.trees': TreeRow;
  'perdure.messages': MessageRow;
  'perdure.workflows': WorkflowRow;
  'perdure.claims': ClaimRow;
  'perdure.blobs': BlobRow;
  'perdure.corpora': CorpusRow;
  'perdure.items': ItemRow;
  'perdure.postings': PostingRow;
  'perdure.documents': DocumentRow;
  'perdure.cards': CardRow;
  'perdure.defragmentations': DefragmentationRow;
  'perdure.failing_models': FailingModelRow;
}

interface EventRow {
  session_id: string;
  seq: number;
  type: EventType;
  at: Date;
  data: unknown;
  /** Unique within the session: an append that is tried twice finds its key taken. */
  key: string | null;
}

/** A projection. Its row is also the lock that orders a session's appends. */
export interface SessionRow {
  id: string;
  owner: string;
  parent_id: string | null;
  fork_of: string | null;
  /** An `ltree` of hashed ids, from the root down. Release 0.1.0 finds subtrees by it. */
  path: string;
  busy: boolean;
  /** The root of a sub-agent that is busy. A trigger keeps it. */
  busy_root: string | null;
  /** Set while the last event may be waiting for a signal that never came. */
  unwoken_at: Date | null;
  /** Set by every append, and cleared once a search has read the log to its end. */
  unindexed: boolean;
  created_at: Date;
  updated_at: Date;
  state: SessionState;
}

/** What all the sub-agents of a root have spent. A trigger on `sessions` keeps it. */
interface TreeRow {
  root: string;
  tokens: string;
  cost: string;
}

/** A projection: the mailbox, and the memory of every id that a session has accepted. */
export interface MessageRow {
  session_id: string;
  id: string;
  /** Null for an imported message. */
  mode: Mode | null;
  queued_seq: Seq;
  delivered_seq: Seq | null;
  settled_seq: Seq | null;
  reply_to: ReplyTo[];
}

/** What must be known of a session's workflow even when that is reset, terminated or lost. */
interface WorkflowRow {
  session_id: string;
  /** The outcomes up to this seq have been signalled. */
  outcomes_sent: Seq | null;
  /** When a worker last made sure that it runs. */
  checked_at: Date | null;
}

/** Which attempt of which worker is running a task. It lasts no longer than that attempt. */
interface ClaimRow {
  session_id: string;
  task: string;
  worker: string;
  attempt: string;
}

/** What workers know of a model whose last calls have failed. Losing it costs only a few more calls. */
interface FailingModelRow {
  /** The provider's id, and a digest of its account. */
  key: string;
  code: string;
  /** Digests of the first few sessions that failed. */
  witnesses: string[];
  since: Date;
  failed_at: Date;
  /** When the next call may try it. */
  probe_at: Date;
}

interface BlobRow {
  id: string;
  owner: string;
  /** The session whose tool made it. Null for an upload. */
  session_id: string | null;
  /** A session that it was sent to with a duplicate, which no event records. */
  resent_to: string | null;
  media_type: string;
  name: string | null;
  size: number;
  data: Buffer;
  created_at: Date;
}

/** One owner's items of one kind, with the totals that BM25 needs. Its row is also the lock that orders changes. */
export interface CorpusRow {
  id: Generated<number>;
  owner: string;
  kind: ItemKind;
  items: Generated<number>;
  /** In terms, over all items. */
  length: Generated<number>;
  /** Item numbers are never used twice. */
  next_item: Generated<number>;
  /** Goes up with every change, so that a process can tell whether the vectors it holds are current. */
  version: Generated<number>;
}

/** A projection of a message, a chunk or a card: what a search can find. */
interface ItemRow {
  corpus: number;
  item: number;
  /** The session, document or card. */
  source: string;
  /** Its place among the items of its source, without gaps. */
  ordinal: number;
  /** The event, for a message. */
  seq: number | null;
  at: Date | null;
  length: number;
  speaker: string | null;
  /** Of what is embedded. With `model`, it makes this table the cache of embeddings. */
  hash: string;
  /** The embedder that was last asked for `vector`, or empty. */
  model: string;
  /** Words that count towards a match and are not part of the text, such as the headings above a chunk. */
  context: string | null;
  text: string;
  details: unknown;
  /** Separated by spaces. They find the item's postings again, even after the analyser has changed. */
  terms: string;
  vector: number[] | null;
}

/** Where a term occurs within a block of consecutive items. */
interface PostingRow {
  corpus: number;
  term: string;
  block: number;
  entries: number[];
}

export interface DocumentRow {
  owner: string;
  id: string;
  status: DocumentStatus;
  error: string | null;
  title: string | null;
  media_type: string;
  metadata: JsonObject;
  /** Of the latest upload, with its type and title. */
  fingerprint: string;
  bytes: number;
  chunks: number;
  attempts: number;
  updated_at: Date;
  /** Kept until it has been read. */
  upload: Buffer | null;
  /** What the ranges of the searchable chunks refer to. */
  text: string | null;
}

/** No projection: a model wrote it, or a user did. */
export interface CardRow extends Omit<Card, 'text' | 'at'> {
  owner: string;
  /** Null once it is forgotten. */
  text: string | null;
  /** Those of its sources, for an erasure to find it by. */
  sessions: string[];
  /** Whether a defragmentation has compared this version with the other cards. */
  compared: boolean;
  at: Date;
  /** When it was last recalled, or else written. */
  used_at: Date;
}

interface DefragmentationRow {
  owner: string;
  id: string;
  created_at: Date;
  report: Defragmentation;
}
