import type { temporal } from '@temporalio/proto';
import type { SessionEvent } from '../schema/events.js';
import { ModelError, type RenderContext } from '../schema/model.js';
import type { Tally } from '../store/archive.js';

export type WorkflowHistory = temporal.api.history.v1.IHistory;

export interface Run {
  id: string;
  history: WorkflowHistory;
}

/** Where recorded sessions are read from: the servers, or an export. There is no way to write through it. */
export interface Source {
  /** Every session that can be replayed. */
  sessions(): Promise<string[]>;
  /** As stored: nothing has checked their order or shape. */
  events(session: string): AsyncIterable<SessionEvent>;
  tally(session: string): Promise<Tally | undefined>;
  /** The workflow runs that are still kept, of every chain that the session has had. */
  runs(session: string): AsyncIterable<Run>;
  blob(owner: string, id: string): Promise<Uint8Array | undefined>;
  blobSize(id: string): Promise<number | undefined>;
  close(): Promise<void>;
}

export function renderContextOf(source: Source, session: string, owner: string): RenderContext {
  return {
    cacheKey: session,
    async readAttachment({ id }) {
      const data = await source.blob(owner, id);
      if (!data) throw new ModelError('invalid_request', `The attachment ${id} is no longer stored.`);
      return data;
    },
  };
}
