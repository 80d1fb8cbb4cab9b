import { randomInt } from 'node:crypto';
import pg from 'pg';
import { pause } from '../timing/pause.js';

const RENEW_MS = 1000;
const RECONNECT_MS = 250;
const CONNECT_MS = 5000;
/** Counted in ticks, since by the clock a process that was paused would take its own silence for the server's. */
const UNANSWERED_TICKS = 5;

/** What Postgres knows of another worker. Times are milliseconds ago. */
export interface Sighting {
  isConnected: boolean;
  renewed: number;
  /** When Postgres last came back, as far as the worker that looks can tell. */
  outage: number;
}

const HOLDS_LOCK = `exists (
  select from pg_locks
  where locktype = 'advisory' and objsubid = 1 and granted and (classid::bigint << 32 | objid::bigint) = workers.id)`;

/** A version keeps its age while its workers come and go. */
const RENEW = `
  insert into perdure.workers (id, version, version_since, renewed_at)
  select $1, $2, coalesce(min(version_since), now()), now() from perdure.workers
  where version = $2 and renewed_at > now() - interval '1 minute'
  on conflict (id) do update set version = excluded.version, renewed_at = excluded.renewed_at`;

const SIGHT = `
  select ${HOLDS_LOCK} as "isConnected",
    extract(epoch from now() - renewed_at)::float8 * 1000 as renewed,
    extract(epoch from now() - pg_postmaster_start_time())::float8 * 1000 as outage
  from perdure.workers where id = $1`;

const NEWER = `
  select from perdure.workers
  where version = $2 and version_since > (select version_since from perdure.workers where id = $1)
    and renewed_at > now() - interval '3 seconds' and ${HOLDS_LOCK}`;

const FORGET_THE_DEAD = `
  with dead as (delete from perdure.workers where renewed_at < now() - interval '1 day' returning id)
  delete from perdure.claims where worker in (select id from dead)`;

/**
 * A worker's sign of life, in two parts. An advisory lock on a connection of its own stays while the process is blocked
 * or frozen, and goes at once if it is killed. A row that is renewed every second bounds how long that lock is believed,
 * since a host that vanishes closes no connection.
 */
export class Lease {
  /** Also the key of the lock. */
  readonly id = String(randomInt(2 ** 32, 2 ** 48));
  private client?: pg.Client;
  private reconnectedAt = Number.NEGATIVE_INFINITY;
  private keeping?: Promise<void>;
  private readonly closing = new AbortController();

  /** `version` is that of the app, for as long as this worker takes steps. */
  constructor(
    private readonly url: string,
    public version: string | undefined,
  ) {}

  async open(): Promise<void> {
    await this.connect();
    this.keeping = this.keep();
    await this.query(FORGET_THE_DEAD).catch(() => {});
  }

  /** Gives up all claims too, so that nobody waits for this worker. */
  async close(): Promise<void> {
    this.closing.abort();
    await this.keeping;
    const leave =
      'with gone as (delete from perdure.workers where id = $1) delete from perdure.claims where worker = $1';
    await this.query(leave, [this.id]).catch(() => {});
    this.disconnect(this.client);
  }

  /** Undefined for a worker that has stopped. It throws while this lease is not held, as the other may be cut off too. */
  async sight(worker: string): Promise<Sighting | undefined> {
    const [seen] = await this.query<Sighting>(SIGHT, [worker]);
    return seen && { ...seen, outage: Math.min(seen.outage, performance.now() - this.reconnectedAt) };
  }

  /** Whether `version` was deployed after this worker's, and a worker is taking steps with it now. */
  async isOutdatedBy(version: string): Promise<boolean> {
    return (await this.query(NEWER, [this.id, version])).length > 0;
  }

  private async keep(): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      await pause(this.client ? RENEW_MS : RECONNECT_MS, signal);
      if (signal.aborted) return;
      if (this.client) await this.renew(this.client).catch(() => this.disconnect(this.client));
      if (!this.client) await this.reconnect();
    }
  }

  private async reconnect(): Promise<void> {
    this.reconnectedAt = performance.now();
    await this.connect().catch(() => {});
    this.reconnectedAt = performance.now();
  }

  private async connect(): Promise<void> {
    const client = new pg.Client({ connectionString: this.url, connectionTimeoutMillis: CONNECT_MS });
    client.on('error', () => this.disconnect(client));
    try {
      await client.connect();
      // Shared, so that it need not wait for a connection of its own that the server has not yet found broken.
      await this.query('select pg_advisory_lock_shared($1)', [this.id], client);
      await this.renew(client);
      this.client = client;
    } catch (error) {
      this.disconnect(client);
      throw error;
    }
  }

  private async renew(client: pg.Client): Promise<void> {
    await this.query(RENEW, [this.id, this.version ?? null], client);
  }

  private disconnect(client: pg.Client | undefined): void {
    if (this.client === client) this.client = undefined;
    client?.end().catch(() => {});
  }

  private async query<Row extends pg.QueryResultRow>(
    text: string,
    values: unknown[] = [],
    client = this.client,
  ): Promise<Row[]> {
    if (!client) throw new Error('Connection terminated: the lease is not held.');
    let ticks = 0;
    const watchdog = setInterval(() => ++ticks === UNANSWERED_TICKS && this.disconnect(client), RENEW_MS);
    try {
      return (await client.query<Row>(text, values)).rows;
    } finally {
      clearInterval(watchdog);
    }
  }
}
