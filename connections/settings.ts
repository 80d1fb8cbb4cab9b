import type { ConnectionOptions } from '@temporalio/client';
import type { PayloadCodec } from '@temporalio/common';
import type { ClientConnectConfig } from '@temporalio/envconfig';
import { messageOf } from '../schema/text.js';

export interface TemporalSettings extends Pick<ConnectionOptions, 'address' | 'tls' | 'apiKey' | 'metadata'> {
  namespace?: string;
  /** The app's `temporal.codec`. */
  codec?: PayloadCodec;
}

/** Where the two servers are. What is left out comes from the environment. */
export interface Servers {
  /** Default `DATABASE_URL`. */
  databaseUrl?: string;
  /** The same database, past a pooler that pools by transaction. Default `DATABASE_DIRECT_URL`. */
  databaseDirectUrl?: string;
  /** Defaults come from Temporal's standard `TEMPORAL_*` variables and profiles. */
  temporal?: TemporalSettings;
}

export function databaseUrlOf({ databaseUrl = process.env.DATABASE_URL }: Servers): string {
  if (databaseUrl) return databaseUrl;
  throw new Error(
    'No database is set. Set DATABASE_URL, such as postgres://user:password@host/database, or the address that "perdure dev" prints.',
  );
}

/** Where to open a connection that keeps state, as for `LISTEN`. Without a pooler it is the database's only URL. */
export function directUrlOf(servers: Servers): string {
  const url = databaseUrlOf(servers);
  const { DATABASE_URL, DATABASE_DIRECT_URL } = process.env;
  // A URL given in code may name another database than the environment's.
  return servers.databaseDirectUrl || (url === DATABASE_URL && DATABASE_DIRECT_URL) || url;
}

export function migratesAtStart(value = process.env.PERDURE_MIGRATE): boolean {
  if (!value || /^(true|on|1)$/i.test(value)) return true;
  if (/^(false|off|0)$/i.test(value)) return false;
  throw new Error(`PERDURE_MIGRATE is "${value}". Use true or false.`);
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
  const { connectionOptions, namespace = 'default' } = await standardSettings().catch((error) => {
    // The rest of a TOML error quotes the file, which may hold a key.
    const reason = messageOf(error).split('\n')[0] + (error.line ? ` (line ${error.line})` : '');
    const remedy = 'Check the TEMPORAL_* variables, and temporal.toml or TEMPORAL_CONFIG_FILE';
    throw new Error(`Temporal's settings cannot be read: ${reason}. ${remedy}.`);
  });
  return { ...connectionOptions, namespace, ...withValues(temporal ?? {}) };
}

async function standardSettings(): Promise<ClientConnectConfig> {
  const { loadClientConnectConfig } = await import('@temporalio/envconfig');
  // Compose files and CI pass on a variable that is not set as an empty one, and an empty key would turn TLS on.
  const overrideEnvVars = withValues(process.env) as Record<string, string>;
  try {
    return loadClientConnectConfig({ overrideEnvVars });
  } catch (error) {
    // The SDK trips over a file that has no profile in it.
    if (!messageOf(error).startsWith('Cannot read properties of undefined')) throw error;
    return loadClientConnectConfig({ overrideEnvVars, configSource: { data: '[profile]' } });
  }
}

function withValues<T extends object>(settings: T): Partial<T> {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => (value ?? '') !== '')) as Partial<T>;
}
