import type { ConnectionOptions } from '@temporalio/client';
import type { PayloadCodec } from '@temporalio/common';

export interface TemporalSettings extends Pick<ConnectionOptions, 'address' | 'tls' | 'apiKey' | 'metadata'> {
  namespace?: string;
  /** The app's `temporal.codec`. */
  codec?: PayloadCodec;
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

/** The most connections in each Postgres pool, unless that is left to the default. */
export function poolSize(value = process.env.PERDURE_POOL_SIZE): number | undefined {
  if (!value) return undefined;
  if (/^\d+$/.test(value.trim()) && Number(value) >= 2) return Number(value);
  throw new Error(`PERDURE_POOL_SIZE is "${value}". Use a whole number, 2 or more.`);
}

export async function temporalSettingsOf({ temporal }: Servers): Promise<TemporalSettings & { namespace: string }> {
  // An address given in code names a cluster of its own, to which the environment's keys must not be sent.
  if (temporal?.address) return { ...temporal, namespace: temporal.namespace ?? 'default' };
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  const { connectionOptions, namespace = 'default' } = loadClientConnectConfig();
  return { ...connectionOptions, ...temporal, namespace: temporal?.namespace ?? namespace };
}
