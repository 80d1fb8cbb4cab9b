import type { Client } from '@temporalio/client';
import { temporalClient } from '../connections/connect.js';
import { openForClient, openForServer, type PostgresOptions } from '../connections/postgres.js';
import { directUrlOf } from '../connections/settings.js';
import { resolveEmbedder } from '../providers/embeddings.js';
import { Retriever, type RetrieverOptions } from '../retrieval/retriever.js';
import type { App } from '../schema/app.js';
import type { Database } from '../store/database.js';
import { Listener } from '../store/notices.js';
import { Feeds } from './feeds.js';

const TEMPORAL_DEADLINE_MS = 5000;

/** The connections of one process, which all its owners' transports share. */
export class Backend {
  readonly feeds: Feeds;

  private constructor(
    readonly db: Database,
    readonly temporal: Client,
    readonly retriever: Retriever,
    private readonly listener: Listener,
    /** Where it is known, a wrong agent name is refused at once, and not by the worker. */
    readonly app?: App,
  ) {
    this.feeds = new Feeds(db, listener);
  }

  /** With `app` it is a gateway's, and without it a direct client's. */
  static async open(servers: PostgresOptions & RetrieverOptions, app?: App): Promise<Backend> {
    const directUrl = directUrlOf(servers);
    const temporal = await temporalClient(servers, app);
    const named = servers.embedder ?? app?.embedder;
    const embedder = named === undefined ? undefined : resolveEmbedder(named);
    const { db } = await (app ? openForServer(servers, temporal) : openForClient(servers)).catch(async (error) => {
      await temporal.connection.close();
      throw error;
    });
    return new Backend(
      db,
      temporal,
      new Retriever(db, { embedder, log: servers.log }),
      new Listener(directUrl, 'perdure_live'),
      app,
    );
  }

  /** The SDK would go on retrying for a minute while Temporal is down, with a caller waiting. */
  readonly withTemporal = <T>(call: (temporal: Client) => Promise<T>, ms = TEMPORAL_DEADLINE_MS): Promise<T> =>
    this.temporal.withDeadline(Date.now() + ms, () => call(this.temporal));

  async close(): Promise<void> {
    this.feeds.close();
    await this.retriever.close();
    await Promise.all([this.listener.close(), this.temporal.connection.close(), this.db.destroy()]);
  }
}
