import { type LocalConfig, loadConfig } from './config.js';
import { claimDataFolder } from './data-folder.js';
import { startPostgres } from './postgres.js';
import { startTemporal } from './temporal.js';

export { loadConfig } from './config.js';
export { startPostgres } from './postgres.js';
export { startTemporal } from './temporal.js';
export { findTemporalBinary } from './temporal-binary.js';

const FREE_PORTS: LocalConfig['ports'] = { gateway: 0, postgres: 0, temporal: 0, temporalUi: 0 };

export interface LocalServersOptions {
  dataDir: string;
  /** By default, what `loadConfig` finds for the working directory. */
  config?: LocalConfig;
  freePorts?: boolean;
  /** Called once both processes have been started, long before they are ready. */
  onSpawn?(): void;
}

export interface LocalServers {
  temporalAddress: string;
  temporalUi: string;
  namespace: string;
  databaseUrl: string;
  /** Where the caller should put the gateway; 0 for any free port. */
  gatewayPort: number;
  /** Resolves if a server dies unasked, once the other has been stopped. */
  exited: Promise<Error>;
  stop(): Promise<void>;
}

/** Starts Postgres and Temporal on loopback. They run together or not at all. */
export async function startServers(options: LocalServersOptions): Promise<LocalServers> {
  const { dataDir, config, freePorts } = options;
  const { ports: configured, ...settings } = config ?? (await loadConfig());
  const ports = freePorts ? FREE_PORTS : configured;
  // Each server claims its own part, but two starts at once could then win one each.
  const folder = await claimDataFolder(dataDir, 'stack');
  let unspawned = 2;
  const shared = { dataDir: folder.path, onSpawn: () => --unspawned === 0 && options.onSpawn?.() };
  const starting = [
    startPostgres({ ...shared, port: ports.postgres }),
    startTemporal({ ...settings, ...shared, port: ports.temporal, uiPort: ports.temporalUi }),
  ] as const;
  const stop = async (): Promise<void> => {
    await Promise.allSettled(starting.map(async (server) => (await server).stop()));
    await folder.release();
  };

  try {
    const [postgres, temporal] = await Promise.all(starting);
    return {
      temporalAddress: temporal.address,
      temporalUi: temporal.uiUrl ?? '',
      namespace: temporal.namespace,
      databaseUrl: postgres.databaseUrl,
      gatewayPort: ports.gateway,
      exited: Promise.race([postgres.exited, temporal.exited]).finally(stop),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
