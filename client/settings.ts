import type { ConnectionOptions } from '@temporalio/client';

export interface TemporalSettings extends Pick<ConnectionOptions, 'address' | 'tls' | 'apiKey' | 'metadata'> {
  namespace?: string;
}

/** Where the two servers are. What is left out comes from the environment. */
export interface Servers {
  /** Default `DATABASE_URL`. */
  databaseUrl?: string;
  /** Defaults come from Temporal's standard `TEMPORAL_*` variables and profiles. */
  temporal?: TemporalSettings;
}

export function databaseUrlOf({ databaseUrl = process.env.DATABASE_URL }: Servers): string {
  if (databaseUrl) return databaseUrl;
  throw new Error('No database is set. Set DATABASE_URL, such as postgres://user:password@host/database.');
}

export async function temporalSettingsOf({ temporal }: Servers): Promise<TemporalSettings & { namespace: string }> {
  // An address given in code names a cluster of its own, to which the environment's keys must not be sent.
  if (temporal?.address) return { ...temporal, namespace: temporal.namespace ?? 'default' };
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  const { connectionOptions, namespace = 'default' } = loadClientConnectConfig();
  return { ...connectionOptions, ...temporal, namespace: temporal?.namespace ?? namespace };
}
