import type { Client as TemporalClient } from '@temporalio/client';
import { sql } from 'kysely';
import { type Client, connect } from '../../client/index.js';
import { temporalClient } from '../../connections/connect.js';
import { type Database, openDatabase } from '../../store/database.js';
import { type ModelServer, startModelServer } from '../../test/support/model-server/index.js';
import { openSandbox, type Sandbox } from '../../testing/sandbox.js';
import { answer } from './model.js';
import { Remote } from './remote.js';

export const PERDURE = new URL('perdure-main.ts', import.meta.url);
export const FLOOR = new URL('floor-main.ts', import.meta.url);

/** A database, a namespace and a model server, with the processes that work on them. */
export class Site {
  private readonly remotes: Remote[] = [];

  private constructor(
    readonly sandbox: Sandbox,
    readonly model: ModelServer,
    readonly client: Client,
    readonly temporal: TemporalClient,
    readonly db: Database,
  ) {}

  static async use<T>(work: (site: Site) => Promise<T>): Promise<T> {
    const site = await Site.open();
    return work(site).finally(() => site.close());
  }

  static async open(): Promise<Site> {
    const [sandbox, model] = await Promise.all([openSandbox(), startModelServer(answer, { record: false })]);
    const [client, temporal] = await Promise.all([connect(sandbox), temporalClient(sandbox)]);
    return new Site(sandbox, model, client, temporal, openDatabase(sandbox.databaseUrl, 1));
  }

  async spawn(file: URL, env: NodeJS.ProcessEnv = {}): Promise<Remote> {
    const remote = new Remote(file, { ...process.env, ...this.sandbox.env, ...this.model.env, ...env });
    this.remotes.push(remote);
    await remote.next('ready');
    return remote;
  }

  /** Every table, with its indexes and TOAST. */
  async tableBytes(): Promise<number> {
    const query = sql<{ bytes: string }>`select sum(pg_total_relation_size(relid)) as bytes from pg_stat_user_tables`;
    return Number((await query.execute(this.db)).rows[0]?.bytes);
  }

  async close(): Promise<void> {
    await Promise.all(this.remotes.map((remote) => remote.kill()));
    await Promise.all([this.client.close(), this.temporal.connection.close(), this.db.destroy(), this.model.close()]);
    await this.sandbox.stop();
    const [refusal] = this.model.refusals;
    if (refusal) throw new Error(`The model server refused a request: ${refusal.violations.join('; ')}`);
  }
}
