import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { msToTs } from '@temporalio/common';
import { temporalClient } from '../connections/connect.js';
import { addSearchAttributes } from '../connections/search-attributes.js';
import { createDatabase } from '../store/database.js';

/** A database and a Temporal namespace that no other test uses. */
export interface Sandbox {
  databaseUrl: string;
  temporal: { address: string; namespace: string };
  /** The variables that point another process at them. */
  env: Record<string, string>;
  stop(): Promise<void>;
}

interface Shared {
  temporalAddress: string;
  databaseUrl: string;
  stop?(): Promise<void>;
}

/** Uses the servers that `PERDURE_TEST_SERVERS` names, or else starts some in a temporary folder. */
export async function openSandbox({ searchable = true } = {}): Promise<Sandbox> {
  const named = process.env.PERDURE_TEST_SERVERS;
  const servers: Shared = named ? JSON.parse(named) : await startTemporary();
  const name = `test_${randomBytes(6).toString('hex')}`;
  const temporal = { address: servers.temporalAddress, namespace: name };
  const stop = async (): Promise<void> => servers.stop?.();
  try {
    const [databaseUrl] = await Promise.all([
      createDatabase(servers.databaseUrl, name),
      createNamespace(temporal, searchable),
    ]);
    const env = { DATABASE_URL: databaseUrl, TEMPORAL_ADDRESS: temporal.address, TEMPORAL_NAMESPACE: name };
    return { databaseUrl, temporal, env, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function startTemporary(): Promise<Shared> {
  const { startServers } = await import('../stack/servers.js');
  const dataDir = await mkdtemp(join(tmpdir(), 'perdure-test-'));
  const servers = await startServers({ dataDir, freePorts: true });
  return { ...servers, stop: () => servers.stop().finally(() => rm(dataDir, { recursive: true, force: true })) };
}

async function createNamespace(temporal: Sandbox['temporal'], searchable: boolean): Promise<void> {
  const client = await temporalClient({ temporal });
  try {
    const { namespace } = temporal;
    await client.workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: msToTs('1 day') });
    if (searchable) await addSearchAttributes(client, namespace);
  } finally {
    await client.connection.close();
  }
}
