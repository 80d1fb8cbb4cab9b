import { createHash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../database.js';
import { reachExtension } from '../extensions.js';

/** The most that pgvector can index at half precision. */
const MAX_DIMENSIONS = 4000;

/** Postgres uses an index on an expression only for a query that spells it the same way, with no parameters. */
function spelling(model: string, dimensions: number): Record<'type' | 'rows', RawBuilder<unknown>> {
  return {
    type: sql`halfvec(${sql.lit(dimensions)})`,
    rows: sql`model = ${sql.lit(model)} and cardinality(vector) = ${sql.lit(dimensions)}`,
  };
}

/**
 * Builds the model's index unless it is there. False without pgvector 0.8, the first to search on past a filter, and
 * for a role that would have to build it and may not.
 */
export async function ensureHnsw(db: Database, model: string, dimensions: number): Promise<boolean> {
  const name = `items_hnsw_${createHash('sha256').update(model).digest('hex').slice(0, 16)}_${dimensions}`;
  const { rows } = await sql<{ built: boolean; owned: boolean }>`
    select to_regclass(${`perdure.${name}`}) is not null as built,
      (select pg_has_role(relowner, 'usage') from pg_class where oid = 'perdure.items'::regclass) as owned
    from pg_extension
    where extname = 'vector' and string_to_array(extversion, '.')::integer[] >= '{0,8}'
      and has_schema_privilege(extnamespace, 'usage')
  `.execute(db);
  if (!rows[0] || dimensions > MAX_DIMENSIONS) return false;
  if (rows[0].built) return true;
  if (!rows[0].owned) return false;
  const { type, rows: predicate } = spelling(model, dimensions);
  await db.transaction().execute(async (tx) => {
    await reachExtension(tx, 'vector');
    await sql`select pg_advisory_xact_lock(hashtext(${name}))`.execute(tx);
    await sql`
      create index if not exists ${sql.id(name)} on perdure.items using hnsw ((vector::${type}) halfvec_ip_ops)
      where ${predicate}`.execute(tx);
  });
  return true;
}

/** Items with their cosine to `vector`. For a small corpus Postgres may find an exact scan cheaper than the index. */
export function nearestByHnsw(
  db: Database,
  corpus: number,
  model: string,
  vector: Float32Array,
  limit: number,
): Promise<[number, number][]> {
  const { type, rows: predicate } = spelling(model, vector.length);
  return db.transaction().execute(async (tx) => {
    await reachExtension(tx, 'vector');
    await sql`select set_config('hnsw.iterative_scan', 'relaxed_order', true),
      set_config('hnsw.ef_search', ${String(Math.min(1000, limit))}, true)`.execute(tx);
    const { rows } = await sql<{ item: number; distance: number }>`
      select item, vector::${type} <#> ${`[${vector.join(',')}]`}::${type} as distance from perdure.items
      where corpus = ${corpus} and ${predicate} order by distance limit ${limit}`.execute(tx);
    return rows.map(({ item, distance }) => [item, -distance]);
  });
}
