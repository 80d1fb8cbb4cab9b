import { sql } from 'kysely';
import type { Database } from './database.js';

export interface ServerFacts {
  version: string;
  major: number;
  role: string;
  isReadOnly: boolean;
  /** Whether the role could make the first migration's schema and tables. */
  mayCreate: boolean;
  /** Perdure's tables on which the role lacks a right that it needs. */
  closedTables: string[];
  /** Null if the extension is not in this database. */
  ltreeSchema: string | null;
  isLtreeAvailable: boolean;
  /** Whether every role of the server may connect, and so listen. */
  isOpenToAll: boolean;
}

/** It reads only the catalog, which every role may. */
export async function serverFacts(db: Database): Promise<ServerFacts> {
  const { rows } = await sql<ServerFacts>`
    with own as (select oid from pg_namespace where nspname = 'perdure')
    select
      current_setting('server_version') as version,
      current_setting('server_version_num')::int / 10000 as major,
      current_user as role,
      current_setting('transaction_read_only')::boolean as "isReadOnly",
      coalesce((select has_schema_privilege(oid, 'create') from own),
        has_database_privilege(current_database(), 'create')) as "mayCreate",
      array(
        select relname::text from pg_class, own
        where relnamespace = own.oid and relkind = 'r' and not (
          has_schema_privilege(own.oid, 'usage') and has_table_privilege(pg_class.oid, 'select') and (
            relname like 'migrations%' or (
              select bool_and(has_table_privilege(pg_class.oid, needed))
              from unnest(array['insert', 'update', 'delete']) as needed)))
        order by 1) as "closedTables",
      (select extnamespace::regnamespace::text from pg_extension where extname = 'ltree') as "ltreeSchema",
      exists (select from pg_available_extensions where name = 'ltree') as "isLtreeAvailable",
      has_database_privilege('public', current_database(), 'connect') as "isOpenToAll"`.execute(db);
  return rows[0] as ServerFacts;
}
