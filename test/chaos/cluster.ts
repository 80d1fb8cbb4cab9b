import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openMigrated, temporalClient } from '../../connections/connect.js';
import { availablePort } from '../../stack/ports.js';
import { loadConfig, startPostgres, startTemporal } from '../../stack/servers.js';
import { LEDGER } from '../support/effects-app.js';
import { startRelay } from '../support/relay.js';
import { startService } from './command.js';

const START_ATTEMPTS = 20;

/** One process of the cluster, kept running as a supervisor would. */
export class Member {
  /** False from the start of a fault until the process is ready again. */
  isWell = false;
  /** The times that it ended unasked. */
  readonly crashes: string[] = [];
  process;
  private starting?: Promise<void>;

  constructor(
    private readonly launch: () => Promise<{ pid: number; kill(): Promise<void>; exited: Promise<Error> }>,
    private readonly stopping: AbortSignal,
  ) {}

  /** A worker or gateway that starts while a server is down says so and exits, so it is tried again. */
  async start(attempts = START_ATTEMPTS): Promise<void> {
    if (this.stopping.aborted) return;
    this.starting = this.launch().then((process) => {
      this.process = process;
      this.isWell = true;
      process.exited.then((error) => this.recover(error));
    });
    await this.starting.catch((error) =>
      attempts > 1 ? sleep(500).then(() => this.start(attempts - 1)) : Promise.reject(error),
    );
  }

  async crash(downMs: number) {
    this.isWell = false;
    await this.process.kill();
    await sleep(downMs);
    await this.start();
  }

  async freeze(ms: number) {
    this.isWell = false;
    process.kill(this.process.pid, 'SIGSTOP');
    await sleep(ms, undefined, { signal: this.stopping });
    process.kill(this.process.pid, 'SIGCONT');
    this.isWell = true;
  }

  async stop() {
    await this.starting?.catch(() => {});
    await (this.process?.stop ?? this.process?.kill)?.();
    this.isWell = false;
  }

  private async recover({ message }: Error) {
    this.isWell = false;
    this.crashes.push(message);
    await this.start().catch((error) => this.crashes.push(error.message));
  }
}

/** Postgres, Temporal, two workers and a gateway. The last three reach the servers through relays that can be cut. */
export class Cluster {
  postgres: Member;
  temporal: Member;
  gateway: Member;
  workers: Member[] = [];
  relays = {};
  url: string;
  env: NodeJS.ProcessEnv;
  /** The checker's own connection. */
  db;
  /** For raw signals. */
  client;
  private readonly stopping = new AbortController();

  constructor(readonly folder: string) {}

  get members(): Member[] {
    return [...this.workers, this.gateway, this.temporal, this.postgres].filter(Boolean);
  }

  async start(env: NodeJS.ProcessEnv, preload?: string) {
    const { signal } = this.stopping;
    const { folder: dataDir } = this;
    const ports = { postgres: await steadyPort(0), temporal: await steadyPort(1), gateway: await steadyPort(2) };
    const config = await loadConfig();
    this.postgres = new Member(() => startPostgres({ dataDir, port: ports.postgres }), signal);
    this.temporal = new Member(() => startTemporal({ ...config, dataDir, port: ports.temporal }), signal);
    await Promise.all([this.postgres.start(1), this.temporal.start(1)]);
    this.relays = { postgres: await startRelay(ports.postgres), temporal: await startRelay(ports.temporal) };

    const { databaseUrl } = this.postgres.process;
    const temporal = { address: `127.0.0.1:${this.relays.temporal.port}`, namespace: config.namespace };
    this.db = await openMigrated(databaseUrl);
    await LEDGER.execute(this.db);
    this.client = await temporalClient({ temporal });
    this.url = `http://127.0.0.1:${ports.gateway}`;
    // Nothing else is inherited, so no variable of the caller's can point a process at a real server.
    this.env = {
      PATH: process.env.PATH,
      PERDURE_LOG_LEVEL: process.env.PERDURE_LOG_LEVEL,
      HOME: dataDir,
      TEMPORAL_ADDRESS: temporal.address,
      TEMPORAL_NAMESPACE: temporal.namespace,
      DATABASE_URL: Object.assign(new URL(databaseUrl), { port: this.relays.postgres.port }).href,
      ...env,
    };

    const service = (name: string, args: string[]) =>
      new Member(
        () => startService(args, { env: this.env, logFile: join(dataDir, `${name}.log`), preload }, signal),
        signal,
      );
    this.workers = [service('worker-1', ['worker']), service('worker-2', ['worker'])];
    this.gateway = service('gateway', ['serve', '--port', `${ports.gateway}`]);
    await Promise.all([...this.workers, this.gateway].map((member) => member.start(1)));
  }

  /** Leaves the servers running, and the log still, for the checker. */
  async stopServices() {
    this.stopping.abort();
    await Promise.all([...this.workers, this.gateway].map((member) => member?.stop()));
  }

  async stop() {
    await this.stopServices();
    await Promise.allSettled([this.db?.destroy(), this.client?.connection.close()]);
    await Promise.all(Object.values(this.relays).map((relay) => relay.close()));
    await Promise.all([this.postgres?.stop(), this.temporal?.stop()]);
  }
}

/** Below the ports that the kernel hands out, one of which could be taken while its server is down. */
function steadyPort(band: number): Promise<number> {
  return availablePort(20_000 + band * 4000 + randomInt(4000), 'gateway').catch(() => steadyPort(band));
}
