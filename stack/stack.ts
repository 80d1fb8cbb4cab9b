import { extname } from 'node:path';
import type { Logger } from 'pino';
import type { App } from '../schema/app.js';
import { type LocalConfig, loadConfig } from './config.js';
import { availablePort } from './ports.js';
import { type LocalServers, startServers } from './servers.js';

export interface StackOptions {
  /** The app's file. By default, the example that ships with the package. */
  app?: string;
  dataDir: string;
  /** The gateway's. 0 picks free ports for all. */
  port?: number;
  /** Default true. */
  worker?: boolean;
  log: Logger;
}

export type Addresses = { url: string } & Pick<
  LocalServers,
  'temporalAddress' | 'temporalUi' | 'namespace' | 'databaseUrl'
>;

export interface Stack {
  addresses: Addresses;
  /** Resolves if a part dies unasked. The caller still has to call `stop`. */
  failed: Promise<Error>;
  stop(): Promise<void>;
}

/** A call that is cut short is taken up again at the next start, so Ctrl-C need not wait long for it. */
const GRACE_MS = 2000;

/** Postgres, Temporal, a worker and the gateway, on loopback. They run together or not at all. */
export async function startStack(options: StackOptions): Promise<Stack> {
  const { dataDir, port, log } = options;
  const config = withGatewayPort(await loadConfig(), port);
  if (port !== 0) await availablePort(config.ports.gateway, 'gateway');
  // Imports block this thread, so they wait until the servers can start beside them.
  let onSpawn = (): void => {};
  const spawned = new Promise<void>((resolve) => {
    onSpawn = resolve;
  });
  const starting = startServers({ dataDir, config, freePorts: port === 0, onSpawn });
  const loading = spawned.then(() => loadCode(options, starting));
  const [servers, { app, startGateway, startWorker }] = await together([starting, loading] as const, async () =>
    (await starting).stop(),
  );

  const { temporalAddress, temporalUi, namespace, databaseUrl } = servers;
  // Both servers are in one data folder, so they belong together whatever the namespace is called today.
  const shared = {
    app,
    log,
    databaseUrl,
    temporal: { address: temporalAddress, namespace },
    migrate: true,
    retie: true,
  };
  const parts = [
    startGateway({ ...shared, port: servers.gatewayPort, temporalUi }),
    startWorker?.({ ...shared, grace: GRACE_MS, isLocal: true }),
  ] as const;
  let isBroken = false;
  const stop = async (): Promise<void> => {
    // With a server gone, the worker would wait for it without end.
    if (!isBroken) await Promise.allSettled(parts.map(async (part) => (await part)?.stop()));
    await servers.stop();
  };
  const [gateway, worker] = await together(parts, stop);

  const serverFailed = servers.exited.finally(() => {
    isBroken = true;
  });
  const workerFailed = new Promise<Error>((resolve) => worker?.done.catch(resolve));
  return {
    addresses: { url: gateway.url, temporalAddress, temporalUi, namespace, databaseUrl },
    failed: Promise.race([serverFailed, workerFailed]),
    stop,
  };
}

interface Code {
  app: App;
  startGateway: typeof import('../gateway/server.js').startGateway;
  startWorker?: typeof import('../workers/worker.js').startWorker;
}

/** The app comes last: it may read the servers' addresses as it loads, and its hooks slow every later import. */
async function loadCode({ app, worker = true }: StackOptions, starting: Promise<LocalServers>): Promise<Code> {
  const [gateway, workers] = await Promise.all([
    import('../gateway/server.js'),
    worker ? import('../workers/worker.js') : undefined,
  ]);
  const { databaseUrl, temporalAddress, namespace } = await starting;
  Object.assign(process.env, {
    DATABASE_URL: databaseUrl,
    DATABASE_DIRECT_URL: '',
    TEMPORAL_ADDRESS: temporalAddress,
    TEMPORAL_NAMESPACE: namespace,
  });
  return { app: await importApp(app), startGateway: gateway.startGateway, startWorker: workers?.startWorker };
}

/** The example is part of this package, and needs none of the hooks that load a user's file. */
async function importApp(file?: string): Promise<App> {
  if (file !== undefined) return (await import('../workers/load-app.js')).loadApp(file);
  const example = new URL(`../examples/assistant/app${extname(import.meta.url)}`, import.meta.url);
  return (await import(example.href)).default;
}

function withGatewayPort(config: LocalConfig, gateway = config.ports.gateway): LocalConfig {
  return { ...config, ports: { ...config.ports, gateway } };
}

async function together<Parts extends readonly unknown[]>(
  parts: Parts,
  undo: () => Promise<void>,
): Promise<{ [Index in keyof Parts]: Awaited<Parts[Index]> }> {
  try {
    return await Promise.all(parts);
  } catch (error) {
    await undo().catch(() => {});
    throw error;
  }
}
