import Fraction from 'fraction.js';
import { amountIn, inMetric, type Quantity, type Unit } from './units.js';

export const LOCALES = ['en-US', 'en-CA', 'fr-CA'] as const;
export type Locale = (typeof LOCALES)[number];

export const FORMATTERS = ['FeetAndInches', 'PoundsAndOunces', 'ClosestRational'] as const;
export type Formatter = (typeof FORMATTERS)[number];

/** The units that a formatter takes, where it does not take all. */
export const FORMATTER_UNITS: Partial<Record<Formatter, Unit[]>> = {
  FeetAndInches: ['in', 'ft'],
  PoundsAndOunces: ['oz', 'lb'],
};

const SUFFIXES: Partial<Record<Unit, string>> = { in: '″', ft: '′', sqft: ' ft²', degF: '°F', degC: '°C', ohm: ' Ω' };

/** Canada gets metric units. A formatter runs after that, in English only, and only if it takes the unit. */
export function format(stored: Quantity, formatter: Formatter | null, locale: Locale): string {
  const quantity = locale.endsWith('-CA') ? inMetric(stored) : stored;
  const { amount, unit } = quantity;
  if (!unit) return decimal(amount, locale);
  const applies = formatter && locale.startsWith('en-') && FORMATTER_UNITS[formatter]?.includes(unit) !== false;
  switch (applies ? formatter : null) {
    case 'FeetAndInches':
      return inTwoParts(amountIn(quantity, 'in'), 12, (feet) => `${feet}′`, ' ', '″');
    case 'PoundsAndOunces':
      return inTwoParts(amountIn(quantity, 'oz'), 16, (lb) => (lb === 1 ? '1 lb' : `${lb} lbs`), ', ', ' oz');
    case 'ClosestRational':
      return `${closestFraction(amount)} ${unit}`;
    case null:
      return decimal(amount, locale) + (SUFFIXES[unit] ?? ` ${unit}`);
  }
}

function decimal(amount: number, locale: Locale): string {
  const digits = Math.abs(amount) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return amount.toLocaleString(locale, { ...digits, useGrouping: false, signDisplay: 'negative' });
}

function inTwoParts(amount: number, per: number, large: (n: number) => string, joint: string, small: string): string {
  // Rounding comes first, or 23.999″ would be 1′ 12″.
  const hundredths = Math.round(Math.abs(amount) * 100);
  const [whole, rest] = [Math.floor(hundredths / (per * 100)), (hundredths % (per * 100)) / 100];
  const parts = [whole > 0 && large(whole), (rest > 0 || whole === 0) && `${rest}${small}`];
  return (amount < 0 && hundredths > 0 ? '-' : '') + parts.filter(Boolean).join(joint);
}

/** The simplest fraction within half a percent of the amount, and never further off than 0.005. */
function closestFraction(amount: number): string {
  const tolerance = Math.min(0.005, Math.max(1e-6, Math.abs(amount) / 200));
  return new Fraction(amount.toFixed(6)).simplify(tolerance).toFraction(true);
}
