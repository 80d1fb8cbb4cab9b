import { ToolError } from 'perdure';
import type { ItemRow, SpecRow } from '../database/tables.js';
import { format, type Locale } from './format.js';
import { renderTemplate } from './liquid.js';
import { METHODS } from './methods.js';
import { amountIn, type Quantity, UNITS } from './units.js';

type Value = string | Quantity;

const NUMBER = /^[-+]?(\d{1,15}(\.\d*)?|\.\d+)(e-\d+)?$/;

/** The values of one item's specs in one locale. A spec may use others, so each is worked out when first needed. */
export class Values {
  private readonly known = new Map<string, Value | ToolError>();
  private readonly underway: string[] = [];

  constructor(
    private readonly item: ItemRow,
    private readonly specs: ReadonlyMap<string, SpecRow>,
    private readonly locale: Locale,
  ) {}

  textOf(spec: SpecRow): string {
    const value = this.valueFor(spec);
    return typeof value === 'string' ? value : format(value, spec.formatter, this.locale);
  }

  private valueFor(spec: SpecRow): Value {
    if (this.underway.includes(spec.token)) {
      throw new ToolError(`These specs depend on each other: ${[...this.underway, spec.token].join(' → ')}.`);
    }
    const value = this.known.get(spec.token) ?? this.attempt(spec);
    this.known.set(spec.token, value);
    if (value instanceof ToolError) throw value;
    return value;
  }

  private attempt(spec: SpecRow): Value | ToolError {
    this.underway.push(spec.token);
    try {
      return this.evaluate(spec);
    } catch (error) {
      if (error instanceof ToolError) return error;
      throw error;
    } finally {
      this.underway.pop();
    }
  }

  private evaluate({ method, text_blurb, units }: SpecRow): Value {
    const value =
      method === 'text' ? renderTemplate(text_blurb ?? '', (name) => this.variable(name)) : this.call(method);
    if (!units) return value;
    if (typeof value !== 'string') return { amount: amountIn(value, units), unit: units };
    if (NUMBER.test(value)) return { amount: Number(value), unit: units };
    throw new ToolError(
      `${JSON.stringify(value)} is not a number of ${units}. Give a bare number, or clear the units.`,
    );
  }

  private call(name: string): Value {
    const method = METHODS.get(name);
    if (method) return method(this.item);
    const names = [...this.specs.keys(), ...METHODS.keys()].join(', ');
    throw new ToolError(`${this.item.sku} has no ${JSON.stringify(name)}. It has ${names}.`);
  }

  private variable(name: string): string | number {
    const spec = this.specs.get(name);
    // Within the spec `sku`, the variable `sku` is the item's.
    if (spec && !(METHODS.has(name) && this.underway.at(-1) === name)) return this.textOf(spec);
    const value = this.part(name) ?? this.call(name);
    return typeof value === 'object' ? Number(value.amount.toPrecision(12)) : value;
  }

  /** `width_raw`, `width_units` and `width_cm_raw`, which are the same in every locale. */
  private part(name: string): Value | undefined {
    const before = (suffix: string): SpecRow | undefined =>
      name.endsWith(suffix) ? this.specs.get(name.slice(0, -suffix.length)) : undefined;
    const measured = before('_units');
    if (measured) return measured.units ?? '';
    const raw = before('_raw');
    if (raw) return this.valueFor(raw);
    for (const unit of UNITS) {
      const spec = before(`_${unit}_raw`);
      if (!spec) continue;
      const value = this.valueFor(spec);
      if (typeof value === 'string') throw new ToolError(`${spec.token} has no units, so there is no ${name}.`);
      return { amount: amountIn(value, unit), unit };
    }
    return undefined;
  }
}
