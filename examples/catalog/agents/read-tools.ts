import { type SelectQueryBuilder, type SqlBool, sql } from 'kysely';
import { defineTool, type Tool, ToolError } from 'perdure';
import { z } from 'zod';
import type { Database, SpecRow } from '../database/tables.js';
import { findNode } from '../hierarchy/queries.js';
import { LOCALES, type Locale } from '../specs/format.js';
import { renderSheet } from '../specs/render.js';
import { affectedBy, loadSubjects } from '../specs/scope.js';

const PAGE = 50;

export const specId = z.int32().positive().describe('From search_specs.');
export const slugPath = z.string().min(1).max(250).describe('A slug path, such as floor_heating.ember_mat.');
const offset = z.int32().nonnegative().default(0).describe(`A page holds ${PAGE}.`);

export function noSuchSpec(id: number): ToolError {
  return new ToolError(`There is no spec ${id}. Find its id with search_specs.`);
}

export function readTools(db: Database): Tool[] {
  return [
    defineTool({
      name: 'search_specs',
      description: 'Finds specs by a part of their token, name, grouping or text. An empty query lists them all.',
      input: z.object({ query: z.string().max(200), offset }),
      effect: 'idempotent',
      async run({ query, offset }) {
        const text = sql`lower(concat_ws(' ', token, spec.name, grouping, text_blurb))`;
        const found = await specs(db)
          .where(sql<SqlBool>`strpos(${text}, lower(${query.trim()})) > 0`)
          .offset(offset)
          .limit(PAGE + 1)
          .execute();
        return { specs: found.slice(0, PAGE), next_offset: found.length > PAGE ? offset + PAGE : undefined };
      },
    }),
    defineTool({
      name: 'get_spec',
      description:
        'Gives a spec, how many items it reaches, and sample values. Name it by id, or give a token to compare ' +
        'the specs that set it, optionally only those above, at or below a product line.',
      input: z.object({
        id: specId.optional(),
        token: z.string().max(100).optional(),
        product_line: slugPath.optional(),
      }),
      effect: 'idempotent',
      async run({ id, token, product_line }) {
        const found = id ? [await specById(db, id)] : await specsByToken(db, token, product_line);
        return Promise.all(found.map(async (spec) => ({ ...spec, scope: await scopeOf(db, spec, 'en-US', 0, 3) })));
      },
    }),
    defineTool({
      name: 'get_spec_scope',
      description:
        'Lists the items that a spec reaches, with the value on each. `overridden_by` is a spec that beats it.',
      input: z.object({ id: specId, locale: z.enum(LOCALES).default('en-US'), offset }),
      effect: 'idempotent',
      run: async ({ id, locale, offset }) => scopeOf(db, await specById(db, id), locale, offset, PAGE),
    }),
  ];
}

type Described = SpecRow & { product_line: string | null; category: string | null };

function specs(db: Database): SelectQueryBuilder<object, never, Described> {
  return db
    .selectFrom('catalog.specs as spec')
    .leftJoin('catalog.product_lines as line', 'line.id', 'spec.product_line_id')
    .leftJoin('catalog.categories as category', 'category.id', 'spec.category_id')
    .selectAll('spec')
    .select(['line.slug_path as product_line', 'category.slug_path as category'])
    .orderBy('token')
    .orderBy('spec.id');
}

async function specById(db: Database, id: number): Promise<Described> {
  const spec = await specs(db).where(sql<SqlBool>`spec.id = ${id}`).executeTakeFirst();
  if (!spec) throw noSuchSpec(id);
  return spec;
}

async function specsByToken(db: Database, token?: string, productLine?: string): Promise<Described[]> {
  if (!token) throw new ToolError('Give an id or a token.');
  let query = specs(db).where(sql<SqlBool>`token = lower(${token})`);
  if (productLine) {
    const { id_path } = await findNode(db, 'product_lines', productLine);
    query = query.where(sql<SqlBool>`(line.id is null or line.id_path @> ${id_path} or line.id_path <@ ${id_path})`);
  }
  const found = await query.limit(PAGE + 1).execute();
  if (found.length === 0) throw new ToolError(`No spec sets ${JSON.stringify(token)} there. Try search_specs.`);
  if (found.length > PAGE) throw new ToolError(`Over ${PAGE} specs set ${token}. Page through them with search_specs.`);
  return found;
}

async function scopeOf(db: Database, spec: SpecRow, locale: Locale, offset: number, limit: number): Promise<object> {
  const ids = await affectedBy(db, spec);
  const end = offset + limit;
  const items = (await loadSubjects(db, ids.slice(offset, end))).map((subject) => {
    const entry = renderSheet(subject, locale)[spec.token];
    const overridden_by = entry?.spec === spec.id ? undefined : entry?.spec;
    return { sku: subject.item.sku, value: entry?.text ?? null, error: entry?.error, overridden_by };
  });
  return { total: ids.length, items, next_offset: end < ids.length ? end : undefined };
}
