import { Client, Connection } from '@temporalio/client';
import { type Database, openDatabase } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { Listener } from '../store/notices.js';
import { Feeds } from './feeds.js';
import { databaseUrlOf, type Servers, temporalSettingsOf } from './settings.js';

/** The connections of one process, which all its owners' transports share. */
export class Backend {
  readonly feeds: Feeds;

  private constructor(
    readonly db: Database,
    readonly temporal: Client,
    private readonly listener: Listener,
    /** The agents that a caller may name, where the app is known. */
    readonly agents?: readonly string[],
  ) {
    this.feeds = new Feeds(db, listener);
  }

  static async open(servers: Servers, agents?: readonly string[]): Promise<Backend> {
    const url = databaseUrlOf(servers);
    const db = await openMigrated(url);
    return new Backend(db, await temporalClient(servers), new Listener(url, 'perdure_live'), agents);
  }

  async close(): Promise<void> {
    this.feeds.close();
    await Promise.all([this.listener.close(), this.temporal.connection.close(), this.db.destroy()]);
  }
}

export async function openMigrated(url: string, connections?: number): Promise<Database> {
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
export async function temporalClient(servers: Servers): Promise<Client> {
  const { namespace, ...settings } = await temporalSettingsOf(servers);
  return new Client({ connection: Connection.lazy(settings), namespace });
}
