import { DummyDriver, Kysely, PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler, sql } from 'kysely';
import { CHILD_SEPARATOR } from '../schema/constants.js';
import type { Tally } from './archive.js';
import { type Database, openDatabase } from './database.js';
import { migrationStatus } from './migrate.js';

/**
 * Connections on which Postgres itself refuses every write. The database may lack this release's later migrations,
 * so that a release can be tried against it before it is deployed.
 */
export async function openReadOnly(url: string): Promise<Database> {
  const db = openDatabase(url, undefined, { isReadOnly: true, prepares: false });
  try {
    if (!(await migrationStatus(db)).isEmpty) return db;
    throw new Error('This database has no Perdure tables. Check DATABASE_URL.');
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

/** Reaches no server. It lets tools that need a database be described where none of them will run. */
export function detachedDatabase(): Database {
  return new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createDriver: () => new DummyDriver(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
  });
}

const tally = sql<Tally>`json_build_object('seq', state->'seq', 'usage', state->'usage')`;

export async function readTally(db: Database, session: string): Promise<Tally | undefined> {
  const query = db.selectFrom('perdure.sessions').select(tally.as('tally')).where('id', '=', session);
  return (await query.executeTakeFirst())?.tally;
}

export interface LogHead {
  session: string;
  seq: number;
  tally: Tally | null;
}

/** Where the logs of a session and its descendants end. It is one statement, so all are of the same moment. */
export async function logHeads(db: Database, root: string): Promise<LogHead[]> {
  const prefix = root + CHILD_SEPARATOR;
  const { rows } = await sql<LogHead>`
    select session_id as session, max(seq) as seq, (select ${tally} from perdure.sessions where id = session_id) as tally
    from perdure.events
    where session_id = ${root} or session_id between ${prefix} and ${`${prefix}\x7f`}
    group by session_id order by session_id`.execute(db);
  return rows;
}

export async function blobSize(db: Database, id: string): Promise<number | undefined> {
  const query = db.selectFrom('perdure.blobs').select(sql<number>`length(data)`.as('size')).where('id', '=', id);
  return (await query.executeTakeFirst())?.size;
}
