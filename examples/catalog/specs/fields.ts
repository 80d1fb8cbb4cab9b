import { ToolError } from 'perdure';
import { z } from 'zod';
import { FORMATTER_UNITS, FORMATTERS } from './format.js';
import { checkTemplate, MAX_TEXT } from './liquid.js';
import { METHODS } from './methods.js';
import { skuFilter } from './sku-filter.js';
import { UNITS } from './units.js';

/** Forgives letter case, and takes a blank for none. */
function oneOf<Name extends string>(names: readonly Name[]): z.ZodType<Name | null> {
  const canonical = (value: unknown): unknown =>
    value === '' ? null : (names.find((name) => name.toLowerCase() === String(value).toLowerCase()) ?? value);
  return z.preprocess(canonical, z.enum(names).nullable());
}

/** What may be changed in a spec. Its token and its place in the trees stay: clone it to reach other items. */
export const specFields = z.strictObject({
  name: z.string().min(1).max(200),
  grouping: z.string().min(1).max(100),
  visibility: z.enum(['internal', 'hidden', 'open']),
  propagation: z.enum(['unrestricted', 'item', 'product_line']),
  sku_regexp: z
    .string()
    .max(200)
    .nullable()
    .transform((pattern) => pattern || null),
  method: z.enum(['text', ...METHODS.keys()]),
  text_blurb: z.string().max(MAX_TEXT).nullable(),
  units: oneOf(UNITS),
  formatter: oneOf(FORMATTERS),
});
export type SpecFields = z.output<typeof specFields>;

export const DEFAULT_FIELDS = {
  grouping: 'General',
  visibility: 'open',
  propagation: 'unrestricted',
  sku_regexp: null,
  method: 'text',
  text_blurb: null,
  units: null,
  formatter: null,
} as const satisfies Partial<SpecFields>;

export function checkFields({ method, text_blurb, sku_regexp, units, formatter }: SpecFields): void {
  if (sku_regexp) skuFilter(sku_regexp);
  if (method === 'text' && !text_blurb?.trim()) throw new ToolError('The method "text" needs a text_blurb.');
  if (text_blurb) checkTemplate(text_blurb);
  const taken = formatter && (FORMATTER_UNITS[formatter] ?? UNITS);
  if (taken && !(units && taken.includes(units))) {
    throw new ToolError(
      `${formatter} needs units of ${taken.join(', ')}, not ${units}. Change one, or clear the formatter.`,
    );
  }
}
