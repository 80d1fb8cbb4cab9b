import { Client, Connection } from '@temporalio/client';
import type { App } from '../schema/app.js';
import { keepSecrets } from '../schema/secrets.js';
import { type Database, openDatabase } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { poolSize, type Servers, temporalSettingsOf } from './settings.js';

/** Large signals take a page of history past gRPC's default of 4 MB. */
const LARGE_HISTORIES = { 'grpc.max_receive_message_length': 128 * 1024 * 1024 };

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
  keepSecrets(settings, settings.metadata);
  return new Client({
    connection: Connection.lazy({ ...settings, channelArgs: LARGE_HISTORIES }),
    namespace,
    dataConverter: { payloadCodecs: codec && [codec] },
  });
}
