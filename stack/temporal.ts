import { mkdir, writeFile } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join } from 'node:path';
import type { LocalConfig } from './config.js';
import { readIfPresent } from './data-folder.js';
import { availablePort, isListening, LOOPBACK } from './ports.js';
import { run } from './process-table.js';
import { environmentWithout, type Launch, runServer, type ServerProcess } from './server-process.js';
import { findTemporalBinary } from './temporal-binary.js';

/** Printed once the namespace and the search attributes are usable, which is later than the port opens. */
const READY_BANNER = /^(Temporal )?Server:\s+\S+:\d+/m;

/** Whatever is left out stays as the stock server has it. */
export interface TemporalOptions extends Partial<Omit<LocalConfig, 'ports'>> {
  dataDir: string;
  /** A free one by default. */
  port?: number;
  /** 0 picks a free one. Without it there is no UI. */
  uiPort?: number;
  onSpawn?(): void;
}

interface Endpoint {
  port: number;
  address: string;
  uiUrl: string | undefined;
  namespace: string;
}

export type TemporalServer = ServerProcess & Endpoint;

export async function startTemporal(options: TemporalOptions): Promise<TemporalServer> {
  const binary = await findTemporalBinary();
  const server = await runServer(options.dataDir, {
    name: 'Temporal',
    marker,
    onSpawn: options.onSpawn,
    prepare: (folder) => prepare(binary, folder, options),
  });
  try {
    await applyRetention(binary, server, options);
    return server;
  } catch (error) {
    await server.stop();
    throw error;
  }
}

function marker(folder: string): string {
  return `--db-filename=${join(folder, 'temporal', 'temporal.db')}`;
}

async function prepare(binary: string, folder: string, options: TemporalOptions): Promise<Launch<Endpoint>> {
  await mkdir(join(folder, 'temporal'), { recursive: true, mode: 0o700 });
  const port = await availablePort(options.port ?? 0, 'temporal');
  const uiPort = options.uiPort === undefined ? undefined : await availablePort(options.uiPort, 'temporalUi');
  const uiUrl = uiPort ? `http://${LOOPBACK}:${uiPort}` : undefined;
  const { namespace = 'default' } = options;
  const dynamicConfig = { 'frontend.enableServerVersionCheck': false, ...options.dynamicConfig };
  return {
    command: binary,
    args: [
      'server',
      'start-dev',
      marker(folder),
      `--ip=${LOOPBACK}`,
      `--port=${port}`,
      `--namespace=${namespace}`,
      ...(uiPort ? [`--ui-port=${uiPort}`, '--ui-disable-news-fetch'] : ['--headless']),
      ...pairs('--search-attribute', options.searchAttributes),
      ...pairs('--sqlite-pragma', options.sqlitePragmas),
      ...pairs('--dynamic-config-value', dynamicConfig, JSON.stringify),
    ],
    options: { env: environment() },
    isReady: async ({ log }) => READY_BANNER.test(log) && (!uiPort || (await isListening(uiPort))),
    details: { port, namespace, address: `${LOOPBACK}:${port}`, uiUrl },
  };
}

function pairs(flag: string, values: object = {}, format: (value: unknown) => string = String): string[] {
  return Object.entries(values).map(([key, value]) => `${flag}=${key}=${format(value)}`);
}

/** The user's own profile and variables may hold another cluster's TLS settings and API key. */
function environment(): NodeJS.ProcessEnv {
  return { ...environmentWithout('TEMPORAL_'), TEMPORAL_CONFIG_FILE: devNull };
}

/** The server has no flag for retention. It remembers the value, and so do we, to spare later starts the call. */
async function applyRetention(binary: string, server: Endpoint, options: TemporalOptions): Promise<void> {
  if (!options.retentionDays) return;
  const record = join(options.dataDir, 'temporal', 'retention');
  const flags = [`--namespace=${server.namespace}`, `--retention=${options.retentionDays * 24}h`];
  if ((await readIfPresent(record)) === flags.join(' ')) return;
  const args = ['operator', 'namespace', 'update', `--address=${server.address}`, ...flags];
  await run(binary, args, { env: environment(), timeout: 60_000 });
  await writeFile(record, flags.join(' '));
}
