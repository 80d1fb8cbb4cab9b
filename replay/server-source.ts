import type { Client } from '@temporalio/client';
import { temporalClient } from '../connections/connect.js';
import { databaseUrlOf, type Servers } from '../connections/settings.js';
import { WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../schema/constants.js';
import type { SessionEvent } from '../schema/events.js';
import { fieldsOf } from '../schema/json.js';
import { messageOf } from '../schema/text.js';
import type { Tally } from '../store/archive.js';
import { readBlob } from '../store/blobs.js';
import type { Database } from '../store/database.js';
import { eventPages, loggedSessions, readEvents } from '../store/events.js';
import { blobSize, openReadOnly, readTally } from '../store/read-only.js';
import { fetchRuns } from './runs.js';
import type { Run, Source } from './source.js';

/** Sessions as Postgres and Temporal hold them. */
export class ServerSource implements Source {
  private constructor(
    readonly db: Database,
    private readonly temporal: Client,
  ) {}

  static async open(servers: Servers): Promise<ServerSource> {
    const temporal = await temporalClient(servers);
    return new ServerSource(await openReadOnly(databaseUrlOf(servers)), temporal);
  }

  /** Fails once, before a batch, where each of its sessions would otherwise wait and fail alone. */
  async reachTemporal(): Promise<void> {
    await this.temporal.connection.ensureConnected().catch((error) => {
      const { address } = fieldsOf(fieldsOf(this.temporal.connection).options);
      throw new Error(`Temporal cannot be reached at ${address}: ${messageOf(error)}. Check TEMPORAL_ADDRESS.`);
    });
  }

  async sessions(): Promise<string[]> {
    const ids: string[] = [];
    for await (const id of loggedSessions(this.db)) ids.push(id);
    return ids;
  }

  /** The sessions of which any run matches a visibility query. */
  async matching(query: string): Promise<string[]> {
    const ids = new Set<string>();
    try {
      for await (const { type, workflowId } of this.temporal.workflow.list({ query })) {
        const isSession = type === WORKFLOW_TYPE && workflowId.startsWith(WORKFLOW_ID_PREFIX);
        if (isSession) ids.add(workflowId.slice(WORKFLOW_ID_PREFIX.length));
      }
    } catch (error) {
      const reason = fieldsOf(fieldsOf(error).cause).details ?? messageOf(error);
      throw new Error(`Temporal did not answer the query ${JSON.stringify(query)}: ${reason}`);
    }
    return [...ids].sort();
  }

  async *events(session: string): AsyncGenerator<SessionEvent> {
    for await (const page of eventPages(this.db, session)) yield* page;
  }

  tally(session: string): Promise<Tally | undefined> {
    return readTally(this.db, session);
  }

  async *runs(session: string): AsyncGenerator<Run> {
    const openings = await readEvents(this.db, session, { types: ['session.opened'] });
    const chains = openings.map(({ data }) => data.run);
    yield* fetchRuns(this.temporal, session, chains);
  }

  async blob(owner: string, id: string): Promise<Uint8Array | undefined> {
    return (await readBlob(this.db, owner, id))?.data;
  }

  blobSize(id: string): Promise<number | undefined> {
    return blobSize(this.db, id);
  }

  async close(): Promise<void> {
    await Promise.all([this.db.destroy(), this.temporal.connection.close()]);
  }
}
