import type { ColumnType, Generated, Kysely, Selectable } from 'kysely';
import type { SpecFields } from '../specs/fields.js';
import type { Sheets } from '../specs/render.js';

type Json<T> = ColumnType<T, string | undefined, string>;

interface NodeTable {
  id: Generated<number>;
  parent_id: number | null;
  name: string;
  slug: string;
  /** Ids from the root, such as `1.4.9`. Both paths are derived from `parent_id`. */
  id_path: Generated<string>;
  slug_path: Generated<string>;
}

interface ItemTable {
  id: Generated<number>;
  sku: string;
  upc: string | null;
  name: string;
  short_description: string | null;
  features: Generated<string[]>;
  product_line_id: number;
  category_id: number;
  volts: number | null;
  amps: number | null;
  width_in: number | null;
  length_in: number | null;
  cable_ft: number | null;
  weight_oz: number | null;
  sheets: Json<Sheets>;
}

interface SpecTable extends SpecFields {
  id: Generated<number>;
  token: string;
  product_line_id: number | null;
  category_id: number | null;
}

interface AuditTable {
  id: Generated<number>;
  at: Generated<Date>;
  owner: string;
  session: string;
  call: string;
  tool: string;
  subject: string;
  before: Json<unknown>;
  after: Json<unknown>;
}

export type Tables = {
  'catalog.product_lines': NodeTable;
  'catalog.categories': NodeTable;
  'catalog.items': ItemTable;
  'catalog.secondary_lines': { item_id: number; product_line_id: number };
  'catalog.kit_components': { kit_id: number; position: number; component_id: number };
  'catalog.specs': SpecTable;
  'catalog.item_specs': { item_id: number; token: string; spec_id: number };
  'catalog.refreshes': { id: Generated<string>; item_id: number };
  'catalog.posts': { slug: string; title: string; html: string };
  'catalog.audit': AuditTable;
};

export type Database = Kysely<Tables>;
export type TreeNode = Selectable<NodeTable>;
export type ItemRow = Selectable<ItemTable>;
export type SpecRow = Selectable<SpecTable>;

/** Joins the caller's transaction, or opens one. */
export function atomically<T>(db: Database, work: (tx: Database) => Promise<T>): Promise<T> {
  return db.isTransaction ? work(db) : db.transaction().execute(work);
}
