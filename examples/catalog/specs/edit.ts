import { ToolError } from 'perdure';
import type { Database, SpecRow } from '../database/tables.js';
import { findNode } from '../hierarchy/queries.js';
import { checkFields, type SpecFields } from './fields.js';
import { renderSheet, type Subject } from './render.js';
import { affectedBy, findItem, loadSubjects } from './scope.js';

/** How many of the affected items a change is tried on before it is accepted. */
const TRIAL_ITEMS = 100;

export type Changes = Partial<SpecFields>;

/** A spec as a write left it, and the items that now need a refresh. */
export interface Edit {
  spec: SpecRow;
  items: number[];
}

export async function updateSpec(tx: Database, before: SpecRow, changes: Changes): Promise<Edit> {
  if (Object.keys(changes).length === 0) throw new ToolError('Give at least one field in changes.');
  const spec = changed(before, changes);
  await refuseTwin(tx, spec);
  await tx.updateTable('catalog.specs').set(changes).where('id', '=', spec.id).execute();
  // A narrower filter takes the spec away from items, and they need a refresh too.
  const items = [...new Set([...(await affectedBy(tx, spec)), ...(await affectedBy(tx, before))])];
  await tryOut(tx, items, spec, before);
  return { spec, items };
}

export async function cloneToItem(tx: Database, source: SpecRow, sku: string, changes: Changes): Promise<Edit> {
  const item = await findItem(tx, sku);
  const scope = { product_line_id: null, category_id: null, sku_regexp: null, propagation: 'item' } as const;
  const link = { item_id: item.id, token: source.token };
  const links = tx.selectFrom('catalog.item_specs').select('spec_id');
  const own = await links.where((where) => where.and(link)).executeTakeFirst();
  if (own)
    throw new ToolError(`${item.sku} has its own ${source.token}: spec ${own.spec_id}. Use update_spec on that.`);
  const spec = await insertCopy(tx, { ...changed(source, changes), ...scope });
  await tx
    .insertInto('catalog.item_specs')
    .values({ ...link, spec_id: spec.id })
    .execute();
  return accepted(tx, spec);
}

export async function cloneToProductLine(
  tx: Database,
  source: SpecRow,
  target: { product_line: string; category?: string },
  changes: Changes,
): Promise<Edit> {
  const line = await findNode(tx, 'product_lines', target.product_line);
  // Without the source's category the clone would rank below it, and change nothing.
  const category = target.category ? (await findNode(tx, 'categories', target.category)).id : source.category_id;
  const copy = { ...source, product_line_id: line.id, category_id: category, propagation: 'unrestricted' } as const;
  const draft = changed(copy, changes);
  await refuseTwin(tx, { ...draft, id: 0 });
  return accepted(tx, await insertCopy(tx, draft));
}

function changed(spec: SpecRow, changes: Changes): SpecRow {
  const result = { ...spec, ...changes };
  if (changes.text_blurb && result.method !== 'text') {
    throw new ToolError(`The method ${result.method} ignores text_blurb. Set method to "text" as well.`);
  }
  checkFields(result);
  return result;
}

function insertCopy(tx: Database, { id: _source, ...copy }: SpecRow): Promise<SpecRow> {
  return tx.insertInto('catalog.specs').values(copy).returningAll().executeTakeFirstOrThrow();
}

async function accepted(tx: Database, spec: SpecRow): Promise<Edit> {
  const items = await affectedBy(tx, spec);
  await tryOut(tx, items, spec);
  return { spec, items };
}

async function refuseTwin(tx: Database, spec: SpecRow): Promise<void> {
  const { id, token, product_line_id, category_id, sku_regexp } = spec;
  if (product_line_id === null && category_id === null) return;
  const twin = await tx
    .selectFrom('catalog.specs')
    .select('id')
    .where((where) => where.and({ token, product_line_id, category_id, sku_regexp }))
    .where('id', '<>', id)
    .executeTakeFirst();
  if (twin) throw new ToolError(`Spec ${twin.id} already sets ${token} in that scope. Use update_spec on that.`);
}

/** Refuses a change that breaks a value, its own or one that depends on it. What was broken before does not count. */
async function tryOut(tx: Database, items: number[], spec: SpecRow, before?: SpecRow): Promise<void> {
  for (const subject of await loadSubjects(tx, items.slice(0, TRIAL_ITEMS))) {
    const specs = subject.specs.flatMap((other) => (other.id === spec.id ? (before ?? []) : other));
    const known = errorsOf({ ...subject, specs });
    for (const [token, error] of errorsOf(subject)) {
      if (!known.has(token)) throw new ToolError(`Not saved: it would break ${token} of ${subject.item.sku}. ${error}`);
    }
  }
}

function errorsOf(subject: Subject): Map<string, string> {
  const entries = Object.entries(renderSheet(subject, 'en-US'));
  return new Map(entries.flatMap(([token, { error }]) => (error ? [[token, error]] : [])));
}
