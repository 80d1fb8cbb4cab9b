import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import pg from 'pg';
import { availablePort } from '../../stack/ports.js';
import { type Relay, startRelay } from './relay.js';
import { runUnprivileged, serverFolder, UNPRIVILEGED } from './system-account.js';
import { until } from './wait.js';

const BIN = '/usr/lib/postgresql/15/bin';

const run = (tool: string, args: string[]) => promisify(execFile)(`${BIN}/${tool}`, args, UNPRIVILEGED);

type Settings = Record<string, string | number>;

/** Debian's Postgres 15, in a temporary folder and on a free loopback port. Every role gets in without a password. */
export class SystemPostgres {
  port: number;
  protected readonly folder = serverFolder('postgres');
  private process: ReturnType<typeof runUnprivileged>;

  static async start(settings: Settings = {}): Promise<SystemPostgres> {
    if (!existsSync(BIN)) throw new Error('This test needs Postgres 15. Run: apt-get install postgresql-15');
    const server = new SystemPostgres();
    await run('initdb', ['-D', server.folder, '--username=postgres', '--auth=trust', '--encoding=UTF8', '--no-sync']);
    await server.launch(settings);
    return server;
  }

  url(database = 'postgres', role = 'postgres'): string {
    return `postgres://${role}@127.0.0.1:${this.port}/${database}`;
  }

  /** Runs SQL as the superuser, on a connection of its own. */
  async query(text: string, database?: string) {
    const client = new pg.Client(this.url(database));
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  /** A copy that follows this server by streaming replication. */
  standby(): Promise<Standby> {
    return Standby.of(this);
  }

  /** Ends it at once and with no checkpoint, as in a crash, and removes its data. It can be called again. */
  async kill(): Promise<void> {
    await this.process.stop('SIGQUIT');
    await rm(this.folder, { recursive: true, force: true });
  }

  protected async launch(settings: Settings): Promise<void> {
    this.port = await availablePort(0, 'postgres');
    const all = { fsync: 'off', ...settings, port: this.port, listen_addresses: '127.0.0.1' };
    const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
    this.process = runUnprivileged(`${BIN}/postgres`, ['-D', this.folder, '--unix_socket_directories=', ...flags]);
    await until(() => this.process.logged(/ready to accept (read-only )?connections/), 60_000);
  }
}

export class Standby extends SystemPostgres {
  private primary: SystemPostgres;
  private link: Relay;

  static async of(primary: SystemPostgres): Promise<Standby> {
    const standby = Object.assign(new Standby(), { primary, link: await startRelay(primary.port) });
    const source = `postgres://postgres@127.0.0.1:${standby.link.port}`;
    await run('pg_basebackup', ['-D', standby.folder, '-d', source, '-R', '--checkpoint=fast', '--no-sync']);
    await standby.launch({});
    return standby;
  }

  /** Waits until it has replayed all that the primary has committed so far. */
  async catchUp(): Promise<void> {
    const [{ lsn }] = await this.primary.query('select pg_current_wal_flush_lsn() as lsn');
    await until(async () => (await this.query(`select pg_last_wal_replay_lsn() >= '${lsn}' as done`))[0].done);
  }

  /** Its readers fall behind. It still receives the primary's commits, so a promotion loses none of them. */
  async pauseReplay(): Promise<void> {
    await this.query('select pg_wal_replay_pause()');
    await until(async () => (await this.query('select pg_get_wal_replay_pause_state() as is'))[0].is === 'paused');
  }

  async resumeReplay(): Promise<void> {
    await this.query('select pg_wal_replay_resume()');
  }

  /** It receives nothing more, so a promotion loses what the primary commits from now on. */
  cutOff(): void {
    this.link.sever();
  }

  async promote(): Promise<void> {
    const [{ done }] = await this.query('select pg_promote() as done');
    if (!done) throw new Error('The standby was not promoted within a minute.');
  }

  override async kill(): Promise<void> {
    await super.kill();
    await this.link.close();
  }
}
