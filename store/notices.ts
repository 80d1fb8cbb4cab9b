import { type RawBuilder, sql } from 'kysely';
import pg from 'pg';
import type { SessionEvent, Transient } from '../schema/events.js';
import { byteLength } from '../schema/text.js';
import { endConnection } from './silence.js';

/** A hint sent through `NOTIFY`. It can be lost; the log cannot. */
export type Notice = Transient | { type: 'appended' | 'halted'; seq: number; events?: SessionEvent[] };

const NOTICE_BYTES = 7000;

/** Events that fit go along, which saves every reader that keeps up a query. */
export function appendedNotice(seq: number, events: SessionEvent[]): Notice {
  const fits = events.length <= 20 && byteLength(JSON.stringify(events)) <= NOTICE_BYTES;
  return { type: 'appended', seq, events: fits ? events : undefined };
}

/** Workers listen only for hard interrupts, so they are spared every session's token stream. */
export type Channel = 'perdure_live' | 'perdure_halts';

/** Characters of text that fit in one notification of 8,000 bytes, even if JSON escapes each of them. */
export const NOTICE_TEXT = 1100;

let serial = 0;

export interface Addressed {
  session: string;
  notice: Notice;
}

export function notifying(batch: Addressed[]): RawBuilder<unknown> {
  const channels = batch.map(({ notice }): Channel => (notice.type === 'halted' ? 'perdure_halts' : 'perdure_live'));
  // Postgres drops a payload that repeats within a transaction, as two pieces of text may.
  const payloads = batch.map(({ session, notice }) => JSON.stringify([session, notice, serial++]));
  return sql`select pg_notify(channel, payload) from unnest(${channels}::text[], ${payloads}::text[]) as n(channel, payload)`;
}

/** Called without a notice when some may have been missed. */
export type Subscriber = (notice?: Notice) => void;

const RECONNECT_MS = 250;
const PING_MS = 5000;

/** One `LISTEN` connection, shared by all subscribers of a process. It is opened on first use and reopens itself. */
export class Listener {
  private readonly subscribers = new Map<string, Set<Subscriber>>();
  private client?: pg.Client;
  private timer?: NodeJS.Timeout;
  private started = false;
  private closed = false;

  constructor(
    private readonly url: string,
    private readonly channel: Channel,
  ) {}

  subscribe(session: string, subscriber: Subscriber): () => void {
    this.start();
    const group = this.subscribers.get(session) ?? new Set();
    this.subscribers.set(session, group.add(subscriber));
    return () => {
      if (group.delete(subscriber) && group.size === 0) this.subscribers.delete(session);
    };
  }

  start(): void {
    if (!this.started && !this.closed) void this.connect();
    this.started = true;
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    if (this.client) await endConnection(this.client, PING_MS);
  }

  private async connect(): Promise<void> {
    const client = new pg.Client({
      connectionString: this.url,
      connectionTimeoutMillis: PING_MS,
      query_timeout: PING_MS,
    });
    this.client = client;
    client.on('error', () => this.reconnect(client));
    client.on('notification', ({ payload }) => this.deliver(payload));
    try {
      await client.connect();
      await client.query(`listen ${this.channel}`);
      for (const group of this.subscribers.values()) for (const subscriber of group) subscriber();
      this.ping(client);
    } catch {
      this.reconnect(client);
    }
  }

  /** A connection that died without a word, or whose server is no longer the primary, would otherwise look like a quiet one. */
  private ping(client: pg.Client): void {
    if (this.closed || this.client !== client) return;
    this.timer = setTimeout(() => {
      client.query('show transaction_read_only').then(
        ({ rows }) => (rows[0].transaction_read_only === 'on' ? this.reconnect(client) : this.ping(client)),
        () => this.reconnect(client),
      );
    }, PING_MS);
  }

  private reconnect(broken: pg.Client): void {
    if (this.closed || this.client !== broken) return;
    this.client = undefined;
    endConnection(broken, PING_MS).catch(() => {});
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.connect(), RECONNECT_MS);
  }

  private deliver(payload = ''): void {
    const [session, notice] = parse(payload);
    for (const subscriber of this.subscribers.get(session) ?? []) subscriber(notice);
  }
}

function parse(payload: string): [session: string, notice?: Notice] {
  try {
    const [session, notice] = JSON.parse(payload);
    return [session, notice];
  } catch {
    return [''];
  }
}
