import { Client, Connection } from '@temporalio/client';
import { resolveEmbedder } from '../providers/embeddings.js';
import { Retriever, type RetrieverOptions } from '../retrieval/retriever.js';
import type { App } from '../schema/app.js';
import { type Database, openDatabase } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { Listener } from '../store/notices.js';
import { Feeds } from './feeds.js';
import { databaseUrlOf, poolSize, type Servers, temporalSettingsOf } from './settings.js';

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

  static async open(servers: Servers & RetrieverOptions, app?: App): Promise<Backend> {
    const url = databaseUrlOf(servers);
    const temporal = await temporalClient(servers, app);
    const named = servers.embedder ?? app?.embedder;
    const embedder = named === undefined ? undefined : resolveEmbedder(named);
    const db = await openMigrated(url);
    return new Backend(
      db,
      temporal,
      new Retriever(db, { embedder, log: servers.log }),
      new Listener(url, 'perdure_live'),
      app,
    );
  }

  /** The SDK would go on retrying for a minute while Temporal is down, with a caller waiting. */
  promptly<T>(call: (temporal: Client) => Promise<T>, ms = TEMPORAL_DEADLINE_MS): Promise<T> {
    return this.temporal.withDeadline(Date.now() + ms, () => call(this.temporal));
  }

  async close(): Promise<void> {
    this.feeds.close();
    await this.retriever.close();
    await Promise.all([this.listener.close(), this.temporal.connection.close(), this.db.destroy()]);
  }
}

export async function openMigrated(url: string, connections = poolSize()): Promise<Database> {
  const db = openDatabase(url, connections);
  try {
    await migrate(db);
    return db;
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

/** It connects on first use, so reading the log works while Temporal is down. */
export async function temporalClient(servers: Servers, app?: App): Promise<Client> {
  const { namespace, codec = app?.temporal?.codec, ...settings } = await temporalSettingsOf(servers);
  return new Client({
    connection: Connection.lazy(settings),
    namespace,
    dataConverter: { payloadCodecs: codec && [codec] },
  });
}
