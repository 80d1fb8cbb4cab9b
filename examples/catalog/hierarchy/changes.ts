import { type SqlBool, sql } from 'kysely';
import { ToolError } from 'perdure';
import { atomically, type Database, type TreeNode } from '../database/tables.js';
import { enqueueRefresh } from '../specs/refresh.js';
import { itemIdsIn } from '../specs/scope.js';
import { findNode, nodesOf, slugOf, type Tree } from './queries.js';

const MAX_SLUG = 100;

/** Keeps both trees as they are until the transaction ends, so that the items found in a scope stay the right ones. */
export async function holdTreesStill(tx: Database): Promise<void> {
  await sql`select pg_advisory_xact_lock_shared(hashtext('catalog.trees'))`.execute(tx);
}

/** One change at a time: two moves that are each sound can make a cycle together. */
function exclusively<T>(db: Database, change: (tx: Database) => Promise<T>): Promise<T> {
  return atomically(db, async (tx) => {
    await sql`select pg_advisory_xact_lock(hashtext('catalog.trees'))`.execute(tx);
    return change(tx);
  });
}

export function createNode(db: Database, tree: Tree, name: string, parentId: number | null): Promise<TreeNode> {
  return exclusively(db, async (tx) => {
    if (parentId !== null) await findNode(tx, tree, parentId);
    const node = { name, slug: checkedSlug(name), parent_id: parentId };
    await refuseTwin(tx, tree, node);
    const { id } = await tx.insertInto(`catalog.${tree}`).values(node).returning('id').executeTakeFirstOrThrow();
    await derivePaths(tx, tree, id);
    return findNode(tx, tree, id);
  });
}

export function renameNode(db: Database, tree: Tree, id: number, name: string): Promise<TreeNode> {
  return exclusively(db, async (tx) =>
    saveNode(tx, tree, { ...(await findNode(tx, tree, id)), name, slug: checkedSlug(name) }),
  );
}

/** The items below the node inherit from other ancestors afterwards, so they are queued for a refresh. */
export function moveNode(db: Database, tree: Tree, id: number, parentId: number | null): Promise<TreeNode> {
  return exclusively(db, async (tx) => {
    const node = await findNode(tx, tree, id);
    const parent = parentId === null ? undefined : await findNode(tx, tree, parentId);
    if (parent?.id_path.split('.').includes(String(id))) {
      throw new ToolError(`Moving ${node.slug_path} under ${parent.slug_path} would make it its own ancestor.`);
    }
    const moved = await saveNode(tx, tree, { ...node, parent_id: parentId });
    await enqueueRefresh(tx, await itemIdsIn(tx, { [tree]: id }));
    return moved;
  });
}

/** Derives every slug and path again from names and parents, as after an import or an edit in SQL. */
export function rebuildTree(db: Database, tree: Tree): Promise<number> {
  return exclusively(db, async (tx) => {
    const nodes = await nodesOf(tx, tree).orderBy('id').execute();
    const [ids, slugs] = [nodes.map(({ id }) => id), nodes.map(({ name }) => checkedSlug(name))];
    await sql`
      update ${sql.table(`catalog.${tree}`)} node set slug = fresh.slug
      from unnest(${ids}::integer[], ${slugs}::text[]) fresh (id, slug) where fresh.id = node.id`.execute(tx);
    const reached = await derivePaths(tx, tree);
    const adrift = ids.filter((id) => !reached.has(id));
    if (adrift.length > 0) {
      throw new ToolError(`The ${tree} ${adrift.join(', ')} lie in or below a cycle. Correct their parent_id first.`);
    }
    await enqueueRefresh(tx, await itemIdsIn(tx, {}));
    return nodes.length;
  });
}

async function saveNode(tx: Database, tree: Tree, node: TreeNode): Promise<TreeNode> {
  const { id, name, slug, parent_id } = node;
  await refuseTwin(tx, tree, node);
  await tx.updateTable(`catalog.${tree}`).set({ name, slug, parent_id }).where('id', '=', id).execute();
  await derivePaths(tx, tree, id);
  return findNode(tx, tree, id);
}

function checkedSlug(name: string): string {
  const slug = slugOf(name);
  if (slug && slug.length <= MAX_SLUG) return slug;
  throw new ToolError(`The name ${JSON.stringify(name)} needs 1 to ${MAX_SLUG} Latin letters or digits for its slug.`);
}

async function refuseTwin(
  tx: Database,
  tree: Tree,
  node: Pick<TreeNode, 'slug' | 'parent_id'> & { id?: number },
): Promise<void> {
  const twin = await nodesOf(tx, tree)
    .where('parent_id', 'is not distinct from', node.parent_id)
    .where('slug', '=', node.slug)
    .executeTakeFirst();
  if (twin && twin.id !== node.id) throw new ToolError(`${twin.slug_path} already exists. Choose another name.`);
}

/** Writes the paths of a subtree, or of the whole tree, and returns the ids that it reached. */
async function derivePaths(tx: Database, tree: Tree, top?: number): Promise<Set<number>> {
  const table = sql.table(`catalog.${tree}`);
  const start = top === undefined ? sql<SqlBool>`node.parent_id is null` : sql<SqlBool>`node.id = ${top}`;
  const { rows } = await sql<{ id: number }>`
    with recursive walk (id, id_path, slug_path) as (
      select node.id, coalesce(parent.id_path, '') || node.id::text, coalesce(parent.slug_path, '') || node.slug
      from ${table} node left join ${table} parent on parent.id = node.parent_id where ${start}
      union all
      select child.id, walk.id_path || child.id::text, walk.slug_path || child.slug
      from walk join ${table} child on child.parent_id = walk.id
    ) cycle id set is_repeat using visited
    update ${table} node set id_path = walk.id_path, slug_path = walk.slug_path
    from walk where walk.id = node.id and not is_repeat returning node.id`.execute(tx);
  return new Set(rows.map(({ id }) => id));
}
