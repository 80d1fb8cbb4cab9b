import { sql } from 'kysely';
import type { Database } from './database.js';

export async function ping(db: Database): Promise<void> {
  await sql`select`.execute(db);
}
