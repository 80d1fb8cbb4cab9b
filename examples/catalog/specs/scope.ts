import { type RawBuilder, sql } from 'kysely';
import { ToolError } from 'perdure';
import type { Database, ItemRow, SpecRow } from '../database/tables.js';
import type { Tree } from '../hierarchy/queries.js';
import type { Subject } from './render.js';
import { type Item, rankOf } from './resolve.js';

export async function findItem(db: Database, sku: string): Promise<ItemRow> {
  const query = db.selectFrom('catalog.items').selectAll();
  const item = await query.where(sql`upper(sku)`, '=', sku.trim().toUpperCase()).executeTakeFirst();
  if (!item) throw new ToolError(`No item has the SKU ${JSON.stringify(sku)}. get_spec_scope lists a spec's items.`);
  return item;
}

/** The items at or below the given nodes. Secondary lines count. */
export async function itemIdsIn(db: Database, nodes: Partial<Record<Tree, number | null>>): Promise<number[]> {
  const below = (tree: Tree): RawBuilder<number> => {
    const table = sql.table(`catalog.${tree}`);
    const top = nodes[tree];
    if (!top) return sql`select id from ${table}`;
    return sql`select id from ${table} where id_path <@ (select id_path from ${table} where id = ${top})`;
  };
  const { rows } = await sql<{ id: number }>`
    select id from catalog.items
    where category_id in (${below('categories')}) and (
      product_line_id in (${below('product_lines')})
      or id in (select item_id from catalog.secondary_lines where product_line_id in (${below('product_lines')})))
  `.execute(db);
  return rows.map(({ id }) => id);
}

/** The items that a spec applies to, whether or not it wins there, and the kits that hold them. */
export async function affectedBy(db: Database, spec: SpecRow): Promise<number[]> {
  const { product_line_id, category_id } = spec;
  const linked = await db.selectFrom('catalog.item_specs').select('item_id').where('spec_id', '=', spec.id).execute();
  const inTrees =
    product_line_id || category_id
      ? await itemIdsIn(db, { product_lines: product_line_id, categories: category_id })
      : [];
  const candidates = await loadItems(db, [...linked.map(({ item_id }) => item_id), ...inTrees]);
  return withKits(
    db,
    candidates.filter((item) => rankOf(item, spec)).map(({ id }) => id),
  );
}

export async function withKits(db: Database, ids: number[]): Promise<number[]> {
  const { rows } = await sql<{ kit_id: number }>`
    select kit_id from catalog.kit_components where component_id = any(${ids}) order by kit_id`.execute(db);
  return [...new Set([...ids, ...rows.map(({ kit_id }) => kit_id)])];
}

/** In SKU order. */
export async function loadSubjects(db: Database, ids: number[]): Promise<Subject[]> {
  const items = await loadItems(db, ids);
  const parts = await loadItems(
    db,
    items.flatMap(({ components }) => components),
  );
  const specs = await specsNear(db, [...items, ...parts]);
  const partsById = new Map(parts.map((part) => [part.id, part]));
  return items.map((item) => ({ item, specs, components: item.components.flatMap((id) => partsById.get(id) ?? []) }));
}

async function loadItems(db: Database, ids: number[]): Promise<Item[]> {
  const path = sql`to_json(string_to_array(node.id_path::text, '.')::integer[])`;
  const { rows } = await sql<Item>`
    select item.*,
      (select ${path} from catalog.product_lines node where node.id = item.product_line_id) as line,
      (select ${path} from catalog.categories node where node.id = item.category_id) as category,
      array(select ${path} from catalog.secondary_lines link join catalog.product_lines node
        on node.id = link.product_line_id where link.item_id = item.id) as secondary_lines,
      array(select spec_id from catalog.item_specs where item_id = item.id) as own_specs,
      array(select component_id from catalog.kit_components where kit_id = item.id order by position) as components
    from catalog.items item where item.id = any(${ids}) order by item.sku`.execute(db);
  return rows;
}

/** Every spec that might apply to one of the items. */
async function specsNear(db: Database, items: Item[]): Promise<SpecRow[]> {
  const all = (idsOf: (item: Item) => number[]): number[] => [...new Set(items.flatMap(idsOf))];
  const { rows } = await sql<SpecRow>`
    select * from catalog.specs
    where id = any(${all((item) => item.own_specs)})
      or category_id = any(${all((item) => item.category)})
      or product_line_id = any(${all((item) => item.line)})`.execute(db);
  return rows;
}
