import { randomInt } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { sql } from 'kysely';
import { openMigrated } from '../../connections/connect.js';
import { availablePort } from '../../stack/ports.js';
import { loadConfig, startPostgres, startTemporal } from '../../stack/servers.js';
import { type Relay, startRelay } from '../support/relay.js';
import { OWNERS, tokenOf, type Version } from './cast.js';
import { startService } from './command.js';
import { type Loss, losing } from './losses.js';
import { Member } from './member.js';
import { Receivers } from './receivers.js';

/** Otherwise gRPC waits longer after each failure, and the campaign would find a server late that is back. */
const RECONNECT = { 'grpc.initial_reconnect_backoff_ms': 200, 'grpc.max_reconnect_backoff_ms': 500 };

export interface ClusterOptions {
  env: NodeJS.ProcessEnv;
  /** The version of the app that each worker starts with. */
  versions: Version[];
  /** Whether Temporal hands an activity to the worker that scheduled it, which keeps a session on one worker. */
  isEager: boolean;
  preload?: string;
}

/** `version` is what its next process will run, and `link` is its own way to Temporal. */
export type Worker = Member & { version: Version; link: Relay };

/** Postgres, Temporal, two workers and a gateway. The last three reach the servers through relays that can be cut. */
export class Cluster {
  postgres: Member;
  temporal: Member;
  gateway: Member;
  workers: Worker[] = [];
  relays: Record<string, Relay> = {};
  receivers: Receivers;
  readonly losses: Loss[] = [];
  url: string;
  env: NodeJS.ProcessEnv;
  /** The checker's own connection. */
  db;
  /** For raw signals. It never retries, since a second try of a signal without an id is a second signal. */
  client: Client;
  /** For an operator's requests. No relay is in its way. */
  operator: Client;
  private readonly stopping = new AbortController();

  constructor(readonly folder: string) {}

  get members(): Member[] {
    return [...this.workers, this.gateway, this.temporal, this.postgres].filter(Boolean);
  }

  async start({ env, versions, isEager, preload }: ClusterOptions) {
    const { signal } = this.stopping;
    const { folder: dataDir } = this;
    const ports = { postgres: await steadyPort(0), temporal: await steadyPort(1), gateway: await steadyPort(2) };
    const config = await loadConfig();
    const { namespace } = config;
    const dynamicConfig = { ...config.dynamicConfig, 'system.enableActivityEagerExecution': isEager };
    const temporal = { ...config, dynamicConfig, dataDir, port: ports.temporal };
    this.postgres = new Member(() => startPostgres({ dataDir, port: ports.postgres }), signal);
    this.temporal = new Member(() => startTemporal(temporal), signal);
    await Promise.all([this.postgres.start(1), this.temporal.start(1)]);
    this.relays = { postgres: await startRelay(ports.postgres), temporal: await startRelay(ports.temporal) };

    const { databaseUrl } = this.postgres.process;
    this.db = await openMigrated(databaseUrl);
    await sql`create table ledger (call text, text text)`.execute(this.db);
    const clientAt = (port: number, options = {}) => {
      const connection = Connection.lazy({ address: addressOf(port), channelArgs: RECONNECT, ...options });
      return new Client({ namespace, connection });
    };
    this.client = clientAt(this.relays.temporal.port, { interceptors: [] });
    this.operator = clientAt(ports.temporal);
    this.receivers = new Receivers(this.operator);
    await this.receivers.open();
    this.url = `http://${addressOf(ports.gateway)}`;
    // Nothing else is inherited, so no variable of the caller's can point a process at a real server.
    this.env = {
      PATH: process.env.PATH,
      PERDURE_LOG_LEVEL: process.env.PERDURE_LOG_LEVEL,
      PERDURE_TOKENS: OWNERS.map((owner) => `${tokenOf(owner)}:${owner}`).join(),
      HOME: dataDir,
      TEMPORAL_ADDRESS: addressOf(this.relays.temporal.port),
      TEMPORAL_NAMESPACE: namespace,
      DATABASE_URL: Object.assign(new URL(databaseUrl), { port: this.relays.postgres.port }).href,
      ...env,
    };

    const launch = (name: string, args: string[], more = {}) =>
      startService(args, { env: { ...this.env, ...more }, logFile: join(dataDir, `${name}.log`), preload }, signal);
    for (const [index, first] of versions.entries()) {
      const link = await startRelay(this.relays.temporal.port);
      const launchWorker = async () => {
        const { version } = this.workers[index];
        const more = { APP_VERSION: `${version}`, TEMPORAL_ADDRESS: addressOf(link.port) };
        return { ...(await launch(`worker-${index + 1}`, ['worker'], more)), version };
      };
      this.workers.push(Object.assign(new Member(launchWorker, signal), { version: first, link }));
    }
    this.gateway = new Member(() => launch('gateway', ['serve', '--port', `${ports.gateway}`]), signal);
    await Promise.all([...this.workers, this.gateway].map((member) => member.start(1)));
  }

  /** Starts Temporal again with no data. Nobody reaches it while the receivers are away, so no outcome misses them. */
  loseTemporal() {
    const { temporal, receivers, relays } = this;
    temporal.isWell = false;
    relays.temporal.sever();
    return losing(this.losses, undefined, async () => {
      await receivers.evacuate();
      await temporal.kill();
      for (const file of ['temporal.db', 'temporal.db-wal', 'temporal.db-shm', 'retention']) {
        await rm(join(this.folder, 'temporal', file), { force: true });
      }
      await temporal.start();
      temporal.isWell = false;
      await receivers.open();
      relays.temporal.restore();
      temporal.isWell = true;
    });
  }

  /** Leaves the servers running, and the log still, for the checker. */
  async stopServices() {
    this.stopping.abort();
    await Promise.all([...this.workers, this.gateway].map((member) => member?.stop()));
  }

  async stop() {
    await this.stopServices();
    await Promise.allSettled([this.db?.destroy(), this.client?.connection.close(), this.operator?.connection.close()]);
    const relays = [...Object.values(this.relays), ...this.workers.map(({ link }) => link)];
    await Promise.all(relays.map((relay) => relay.close()));
    await Promise.all([this.postgres?.stop(), this.temporal?.stop()]);
  }
}

const addressOf = (port: number) => `127.0.0.1:${port}`;

/** Below the ports that the kernel hands out, one of which could be taken while its server is down. */
function steadyPort(band: number): Promise<number> {
  return availablePort(20_000 + band * 4000 + randomInt(4000), 'gateway').catch(() => steadyPort(band));
}
