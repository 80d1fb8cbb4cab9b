import type { EventType } from './events.js';
import type { Mode, ReplyTo } from './signals.js';
import type { SessionState } from './state/types.js';

/** Our tables live in the Postgres schema `perdure`, so that they can share a database with an application's. */
export interface Tables {
  'perdure.events': EventRow;
  'perdure.sessions': SessionRow;
  'perdure.messages': MessageRow;
  'perdure.blobs': BlobRow;
}

export interface EventRow {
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
  /** An `ltree` of hashed ids, from the root down. */
  path: string;
  busy: boolean;
  /** Set while the last event may be waiting for a signal that never came. */
  unwoken_at: Date | null;
  created_at: Date;
  updated_at: Date;
  state: SessionState;
}

/** A projection: the mailbox, and the memory of every id that a session has accepted. */
export interface MessageRow {
  session_id: string;
  id: string;
  /** Null for an imported message. */
  mode: Mode | null;
  queued_seq: number;
  delivered_seq: number | null;
  settled_seq: number | null;
  reply_to: ReplyTo[];
}

export interface BlobRow {
  id: string;
  owner: string;
  /** The session whose tool made it. Null for an upload. */
  session_id: string | null;
  media_type: string;
  name: string | null;
  size: number;
  data: Buffer;
  created_at: Date;
}
