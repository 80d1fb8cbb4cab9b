import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { fieldsOf } from '../schema/json.js';

const TOO_MANY_CONNECTIONS = '53300';

/** Time for an answer that was on its way while the server was asked. */
const LAST_CHANCE_MS = 250;

const AT_WORK = `
  select query from pg_stat_activity
  where datname = current_database() and usename = session_user and state = 'active'
    and wait_event_type is distinct from 'Client' and query_start < now() - $1 * interval '1 ms'`;

export const socketOf = (client: pg.Client): Socket => client.connection.stream as Socket;

/** Runs `work` on a connection of its own, where connecting and each statement get `ms`. */
export async function withConnection<T>(url: string, ms: number, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: ms, query_timeout: ms });
  client.on('error', () => {});
  try {
    await client.connect();
    return await work(client);
  } finally {
    void endConnection(client, ms);
  }
}

/** A server that has gone silent would never return the goodbye. */
export async function endConnection(client: pg.Client, ms: number): Promise<void> {
  const timer = setTimeout(() => socketOf(client).destroy(), ms);
  await client.end().finally(() => clearTimeout(timer));
}

/**
 * Tells a statement that takes long from one that will never be answered, by asking the server on a new connection.
 * No fixed limit could: a large erasure, an index build or the wait for a lock may rightly take minutes.
 */
export class SilenceCheck {
  private asking?: Promise<string[] | undefined>;

  constructor(
    private readonly url: string,
    private readonly silenceMs: number,
  ) {}

  /** Statements are known by their text, since a pooler hides which of the server's processes runs them. */
  async isLost(statement: string): Promise<boolean> {
    this.asking ??= this.longStatements().finally(() => {
      this.asking = undefined;
    });
    const running = await this.asking;
    // The server keeps only the start of a long text, which may end in half a character.
    if (!running || running.some((start) => statement.startsWith(start.slice(0, -1)))) return false;
    await sleep(LAST_CHANCE_MS);
    return true;
  }

  /** Undefined if the server is there, but has no room for the question. */
  private async longStatements(): Promise<string[] | undefined> {
    try {
      const ask = (client: pg.Client): Promise<pg.QueryResult<{ query: string }>> =>
        client.query(AT_WORK, [this.silenceMs / 2]);
      const { rows } = await withConnection(this.url, Math.max(2000, this.silenceMs / 2), ask);
      return rows.map(({ query }) => query);
    } catch (error) {
      return fieldsOf(error).code === TOO_MANY_CONNECTIONS ? undefined : [];
    }
  }
}
