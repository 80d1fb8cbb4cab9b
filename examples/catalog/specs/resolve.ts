import type { ItemRow, SpecRow } from '../database/tables.js';
import { matchesSku } from './sku-filter.js';

/** An item with its places in the trees, each as ids from the root. */
export interface Item extends ItemRow {
  line: number[];
  secondary_lines: number[][];
  category: number[];
  own_specs: number[];
  components: number[];
}

const TIER = { item: 5, lineAndCategory: 4, secondaryLineAndCategory: 3, category: 2, line: 1 };

/** Compared from the left, and the greater wins. */
type Rank = [tier: number, lineDepth: number, categoryDepth: number];

/** The spec that wins each of an item's tokens. */
export function resolve(item: Item, specs: readonly SpecRow[]): Map<string, SpecRow> {
  const ranked = specs.flatMap((spec) => {
    const rank = rankOf(item, spec);
    return rank ? [{ spec, order: [...rank, spec.sku_regexp ? 1 : 0, spec.id] }] : [];
  });
  ranked.sort((a, b) => a.order.map((value, n) => value - (b.order[n] ?? 0)).find(Boolean) ?? 0);
  return new Map(ranked.map(({ spec }) => [spec.token, spec]));
}

/** How closely a spec fits an item, or nothing if it does not apply. */
export function rankOf(item: Item, spec: SpecRow): Rank | undefined {
  if (item.own_specs.includes(spec.id)) return [TIER.item, 0, 0];
  if (spec.propagation === 'item') return undefined;
  if (spec.propagation === 'product_line' && spec.product_line_id === null) return undefined;
  const rank = rankInTrees(item, spec);
  return rank && matchesSku(spec.sku_regexp, item.sku) ? rank : undefined;
}

function rankInTrees(item: Item, { product_line_id, category_id }: SpecRow): Rank | undefined {
  const line = depthOf(product_line_id, item.line);
  const category = depthOf(category_id, item.category);
  if (category_id === null) return line ? [TIER.line, line, 0] : undefined;
  if (!category) return undefined;
  if (product_line_id === null) return [TIER.category, 0, category];
  if (line) return [TIER.lineAndCategory, line, category];
  const secondary = Math.max(0, ...item.secondary_lines.map((path) => depthOf(product_line_id, path)));
  return secondary ? [TIER.secondaryLineAndCategory, secondary, category] : undefined;
}

/** 1 for the root, and 0 for a node that is not on the path. */
function depthOf(id: number | null, path: number[]): number {
  return id === null ? 0 : path.indexOf(id) + 1;
}
