import type { Tool, Toolset } from 'perdure';
import { openCatalog } from '../database/open.js';
import type { Database } from '../database/tables.js';
import { keepRefreshing } from '../specs/refresh.js';

interface Opened {
  db: Database;
  close(): Promise<void>;
}

/**
 * A worker's connection to the catalogue, with its share of the refreshes. It opens when tools are first listed,
 * because commands that must not write, such as `perdure replay`, load the app too.
 */
export class Connection {
  private opened?: Promise<Opened>;

  constructor(private readonly url: () => string | undefined) {}

  toolset(name: string, toolsOn: (db: Database) => Tool[]): Toolset {
    const built = new WeakMap<Database, Tool[]>();
    return {
      name,
      tools: async () => {
        const { db } = await this.open();
        const tools = built.get(db) ?? toolsOn(db);
        built.set(db, tools);
        return tools;
      },
      close: () => this.close(),
    };
  }

  private open(): Promise<Opened> {
    this.opened ??= openCatalog(this.url()).then(refreshing, (error) => {
      this.opened = undefined;
      throw error;
    });
    return this.opened;
  }

  private async close(): Promise<void> {
    const { opened } = this;
    this.opened = undefined;
    await (await opened)?.close();
  }
}

function refreshing(db: Database): Opened {
  const closing = new AbortController();
  const done = keepRefreshing(db, closing.signal).then(() => db.destroy());
  return {
    db,
    close() {
      closing.abort();
      return done;
    },
  };
}
