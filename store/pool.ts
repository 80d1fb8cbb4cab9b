import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { fieldsOf } from '../schema/json.js';
import { SilenceCheck, socketOf } from './silence.js';

export interface PoolOptions {
  /** Whether statements may be prepared under a name, which a transaction pooler does not allow. Default true. */
  prepares?: boolean;
  /** Makes Postgres itself refuse every write. */
  isReadOnly?: boolean;
  /** How long an unused connection is kept. Default 60 s. */
  idleMs?: number;
  /** How long a statement may go unanswered before the server is asked about it. Default 10 s, and 0 for ever. */
  silenceMs?: number;
  log?: { warn(message: string): void };
}

type Statement = string | { name: string; text: string };

interface Connection {
  client: pg.PoolClient;
  generation: number;
  /** The texts of the statements that are not answered yet, oldest first. */
  unanswered: string[];
}

export const READ_ONLY = '25006';
const BEGINS = /^(begin|start transaction[a-z ]*)$/;
const ENDS = /^(commit|rollback)$/;

/** A frozen process must not hold a session's lock for ever. */
const IDLE_LIMIT = 'idle_in_transaction_session_timeout';

/**
 * A pool that finds its way to the new primary after a failover. It sets nothing at the start of a connection or
 * beyond a transaction, so it works through a pooler.
 */
export class Pool implements PostgresPool {
  private readonly pool: pg.Pool;
  private readonly connections = new WeakMap<pg.PoolClient, Connection>();
  private readonly silence: SilenceCheck;
  private readonly silenceMs: number;
  private readonly afterBegin: string[] = [];
  /** Goes up when a connection turns out to lead to the wrong server, as all that are as old then probably do. */
  private generation = 0;

  constructor(
    url: string,
    size: number,
    private readonly options: PoolOptions,
  ) {
    this.silenceMs = options.silenceMs ?? 10_000;
    this.silence = new SilenceCheck(url, this.silenceMs);
    if (options.isReadOnly) this.afterBegin.push('set transaction read only');
    if (!url.includes(`${IDLE_LIMIT}=`)) this.afterBegin.push(`set local ${IDLE_LIMIT} = '10s'`);
    this.pool = new pg.Pool({
      connectionString: url,
      max: size,
      keepAlive: true,
      idleTimeoutMillis: options.idleMs ?? 60_000,
      connectionTimeoutMillis: 30_000,
    });
    // A broken connection also fails the query that uses it, which is where it gets handled.
    this.pool.on('error', () => {});
  }

  async connect(): Promise<PostgresPoolClient> {
    for (;;) {
      const client = await this.pool.connect();
      const connection = this.connections.get(client) ?? this.adopt(client);
      if (connection.generation === this.generation) return this.lend(connection);
      this.release(connection, true);
    }
  }

  end(): Promise<void> {
    return this.pool.end();
  }

  private adopt(client: pg.PoolClient): Connection {
    const connection = { client, generation: this.generation, unanswered: [] };
    this.connections.set(client, connection);
    client.on('error', () => {});
    socketOf(client)
      .setTimeout(this.silenceMs)
      .on('timeout', () => void this.onSilence(connection));
    return connection;
  }

  private lend(connection: Connection): PostgresPoolClient {
    let isInTransaction = false;
    const query = (statement: Statement, values: unknown[]): Promise<pg.QueryResult> => {
      const text = typeof statement === 'string' ? statement : statement.text;
      if (BEGINS.test(text)) {
        isInTransaction = true;
        return this.send(connection, [text, ...this.afterBegin].join('; '));
      }
      const run = (): Promise<pg.QueryResult> =>
        this.send(connection, this.options.prepares === false ? text : statement, values);
      const needsGuard = this.options.isReadOnly && !isInTransaction;
      if (ENDS.test(text)) isInTransaction = false;
      return needsGuard ? this.readOnly(connection, run) : run();
    };
    const release = (isBroken?: boolean): void => this.release(connection, isBroken);
    return { query, release } as unknown as PostgresPoolClient;
  }

  private async readOnly<T>(connection: Connection, run: () => Promise<T>): Promise<T> {
    await this.send(connection, 'begin read only');
    return run().finally(() => this.send(connection, 'rollback'));
  }

  private async send(connection: Connection, statement: Statement, values?: unknown[]): Promise<pg.QueryResult> {
    connection.unanswered.push(typeof statement === 'string' ? statement : statement.text);
    try {
      return await connection.client.query(statement, values);
    } catch (error) {
      if (fieldsOf(error).code === READ_ONLY) this.retire(connection);
      throw error;
    } finally {
      connection.unanswered.shift();
    }
  }

  private release({ client, generation }: Connection, isBroken = false): void {
    const isOver = isBroken || generation !== this.generation;
    client.release(isOver);
    // The pool passes the place on only once the socket has closed, and a silent server would not close it.
    if (isOver) socketOf(client).destroySoon();
  }

  private retire({ generation }: Connection): void {
    if (generation === this.generation) this.generation++;
  }

  private async onSilence(connection: Connection): Promise<void> {
    const socket = socketOf(connection.client);
    const [statement] = connection.unanswered;
    if (socket.writableEnded) socket.destroy();
    if (statement === undefined || socket.destroyed) return;

    const { bytesRead } = socket;
    const isLost = await this.silence.isLost(statement);
    if (socket.destroyed || socket.bytesRead !== bytesRead) return;
    if (!isLost) return void socket.setTimeout(this.silenceMs);

    const message =
      `Postgres has not answered for ${this.silenceMs / 1000} s, so the connection was dropped. ` +
      'The server is out of reach, or a pooler in front of it has no connection free.';
    this.options.log?.warn(message);
    this.retire(connection);
    socket.destroy(Object.assign(new Error(message), { code: 'ETIMEDOUT' }));
  }
}
