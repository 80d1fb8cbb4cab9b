import { sql } from 'kysely';
import type { Database } from './database.js';

/** Fails unless the server takes writes. It fails as a write would, so that the pool drops its connections there. */
export async function ping(db: Database): Promise<void> {
  await sql`do $$ begin
    if current_setting('transaction_read_only')::boolean then
      raise read_only_sql_transaction using message = 'Postgres is read-only.';
    end if;
  end $$`.execute(db);
}
