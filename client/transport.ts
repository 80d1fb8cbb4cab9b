import type { OperationRequest, Route } from '../features/operation.js';
import type { SessionEvent, Transient } from '../schema/events.js';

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

/** How a client reaches the operations: by running them itself, or through a gateway. */
export interface Transport {
  request(route: Route, request?: OperationRequest): Promise<unknown>;
  /** Every event once and in order, then live ones. It waits for a session that does not exist yet. */
  stream(session: string, options: StreamOptions, owner?: string): AsyncIterable<StreamItem>;
  close(): Promise<void>;
}
