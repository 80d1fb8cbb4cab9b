import { type SelectQueryBuilder, type SqlBool, sql } from 'kysely';
import { ToolError } from 'perdure';
import type { Database, Tables, TreeNode } from '../database/tables.js';

export const TREES = ['product_lines', 'categories'] as const;
export type Tree = (typeof TREES)[number];

/** Postgres's codes for bad syntax, a label that is too long, a number out of range, and bad bytes. */
const BAD_PATTERN = ['42601', '42622', '54000', '22021'];

/** Postgres 15 takes only letters, digits and `_` in a label, and which letters depends on its locale. */
export function slugOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).join('_');
}

export function nodesOf(db: Database, tree: Tree): SelectQueryBuilder<Tables, `catalog.${Tree}`, TreeNode> {
  return db.selectFrom(`catalog.${tree}`).selectAll();
}

/** By id, or by slug path in any spelling that gives the same slugs, such as `floor-heating.Ember Mat`. */
export async function findNode(db: Database, tree: Tree, key: number | string): Promise<TreeNode> {
  const node = await nodesOf(db, tree)
    .where(typeof key === 'number' ? sql<SqlBool>`id = ${key}` : sql<SqlBool>`slug_path = ${pathOf(key)}`)
    .executeTakeFirst();
  if (node) return node;
  const known = await nodesOf(db, tree).orderBy(sql`nlevel(slug_path)`).orderBy('slug_path').limit(40).execute();
  const paths = known.map(({ slug_path }) => slug_path).join(', ');
  throw new ToolError(`There is no ${JSON.stringify(key)} among the ${tree}. Use a whole path, such as: ${paths}.`);
}

function pathOf(written: string): string {
  return written.split('.').map(slugOf).filter(Boolean).join('.');
}

/** The parent first and the root last. */
export function ancestors(db: Database, tree: Tree, id: number): Promise<TreeNode[]> {
  return nodesOf(db, tree)
    .where('id_path', '@>', db.selectFrom(`catalog.${tree}`).select('id_path').where('id', '=', id))
    .where('id', '<>', id)
    .orderBy(sql`nlevel(id_path)`, 'desc')
    .execute();
}

/** Level by level, and by path within a level. */
export function descendants(db: Database, tree: Tree, id: number): Promise<TreeNode[]> {
  return nodesOf(db, tree)
    .where('id_path', '<@', db.selectFrom(`catalog.${tree}`).select('id_path').where('id', '=', id))
    .where('id', '<>', id)
    .orderBy(sql`nlevel(id_path)`)
    .orderBy('slug_path')
    .execute();
}

/** The nodes whose slug path matches any of these `lquery` patterns, such as `*.ember*`, in tree order. */
export async function matching(db: Database, tree: Tree, ...patterns: string[]): Promise<TreeNode[]> {
  const queries = patterns.map((pattern) => pattern.toLowerCase().replaceAll('-', '_'));
  try {
    return await nodesOf(db, tree).where(sql<SqlBool>`slug_path ? ${queries}::lquery[]`).orderBy('slug_path').execute();
  } catch (error) {
    if (!BAD_PATTERN.includes(Object(error).code)) throw error;
    throw new ToolError(`${JSON.stringify(patterns)} holds a bad path pattern. Write one like floor_heating.*.`);
  }
}
