import { sql } from 'kysely';
import type { Database } from './database.js';

/** Lets the rest of this transaction name an extension's types and operators, in whichever schema it was put. */
export async function reachExtension(tx: Database, name: string): Promise<void> {
  await sql`
    select set_config('search_path',
      concat_ws(', ', nullif(current_setting('search_path'), ''), extnamespace::regnamespace), true)
    from pg_extension where extname = ${name}`.execute(tx);
}
