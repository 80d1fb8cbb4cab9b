import { ToolError } from 'perdure';
import type { ItemRow } from '../database/tables.js';
import type { Quantity } from './units.js';

type Measurement = 'volts' | 'amps' | 'width_in' | 'length_in' | 'cable_ft' | 'weight_oz';
type Method = (item: ItemRow) => string | Quantity;

function measured(item: ItemRow, field: Measurement): number {
  const value = item[field];
  if (value) return value;
  throw new ToolError(`${item.sku} has no ${field}.`);
}

/** All that a spec may read from an item or calculate. */
export const METHODS = new Map<string, Method>(
  Object.entries<Method>({
    sku: (item) => item.sku,
    upc: (item) => item.upc ?? '',
    item_name: (item) => item.name,
    short_description: (item) => item.short_description ?? '',
    ...Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`feature_${n}`, (item: ItemRow) => item.features[n - 1] ?? ''])),
    item_voltage: (item) => ({ amount: measured(item, 'volts'), unit: 'V' }),
    item_width: (item) => ({ amount: measured(item, 'width_in'), unit: 'in' }),
    item_length: (item) => ({ amount: measured(item, 'length_in'), unit: 'in' }),
    item_weight: (item) => ({ amount: measured(item, 'weight_oz'), unit: 'oz' }),
    calculate_watts: (item) => ({ amount: measured(item, 'volts') * measured(item, 'amps'), unit: 'W' }),
    calculate_ohms: (item) => ({ amount: measured(item, 'volts') / measured(item, 'amps'), unit: 'ohm' }),
    calculate_area: (item) => ({
      amount: (measured(item, 'width_in') * measured(item, 'length_in')) / 144,
      unit: 'sqft',
    }),
    coverage_at_3_in: (item) => ({ amount: (measured(item, 'cable_ft') * 3) / 12, unit: 'sqft' }),
  }),
);
