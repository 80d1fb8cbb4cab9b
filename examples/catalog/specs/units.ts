import { convert, type Length, type Unit as LibraryUnit } from 'convert';
import { ToolError } from 'perdure';

const LENGTHS = ['in', 'ft', 'mm', 'cm', 'm'] as const;
const AREAS = ['sqft', 'sqm'] as const;
const WEIGHTS = ['oz', 'lb', 'g', 'kg'] as const;
const TEMPERATURES = ['degF', 'degC'] as const;

export const UNITS = [...LENGTHS, ...AREAS, ...WEIGHTS, ...TEMPERATURES, 'W', 'V', 'A', 'ohm', 'y'] as const;
export type Unit = (typeof UNITS)[number];

/** Checked here because the library would also take `m` for minutes, and convert it to years. */
const MEASURES: (readonly Unit[])[] = [LENGTHS, AREAS, WEIGHTS, TEMPERATURES];

export interface Quantity {
  amount: number;
  unit: Unit | null;
}

const LIBRARY_NAMES: Partial<Record<Unit, LibraryUnit>> = { sqft: 'sq ft', sqm: 'm2', degF: 'F', degC: 'C' };
const METRIC: Partial<Record<Unit, Unit>> = { in: 'cm', ft: 'm', sqft: 'sqm', oz: 'g', lb: 'kg', degF: 'degC' };

export function amountIn({ amount, unit }: Quantity, target: Unit): number {
  if (unit === target) return amount;
  if (!unit || !MEASURES.some((units) => units.includes(unit) && units.includes(target))) {
    throw new ToolError(`${unit ?? 'A number without units'} cannot be converted to ${target}.`);
  }
  const [from, to] = [unit, target].map((name) => LIBRARY_NAMES[name] ?? name);
  // Nine decimals keep every measurement, and drop the noise of binary fractions.
  return Number(
    convert(amount, from as Length)
      .to(to as Length)
      .toFixed(9),
  );
}

export function inMetric(quantity: Quantity): Quantity {
  const unit = quantity.unit && METRIC[quantity.unit];
  return unit ? { amount: amountIn(quantity, unit), unit } : quantity;
}
