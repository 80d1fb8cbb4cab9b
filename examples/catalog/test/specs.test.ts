import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { ToolError } from 'perdure';
import { checkFields, DEFAULT_FIELDS } from '../specs/fields.js';
import { format } from '../specs/format.js';
import { renderSheet, shown } from '../specs/render.js';
import { resolve } from '../specs/resolve.js';
import { matchesSku } from '../specs/sku-filter.js';

const soup = (parts) => fc.array(fc.constantFrom(...parts), { minLength: 1 }).map((chosen) => chosen.join(''));
const item = (more = {}) => ({
  sku: 'EM-120-10',
  name: 'Small mat',
  features: ['Thin'],
  volts: 120,
  amps: 1.25,
  width_in: 20.5,
  line: [1, 2],
  secondary_lines: [[8, 9]],
  category: [11, 12],
  own_specs: [],
  components: [],
  ...more,
});
let ids = 0;
const spec = (line, category, more = {}) => ({
  ...DEFAULT_FIELDS,
  id: ++ids,
  token: 'a',
  product_line_id: line,
  category_id: category,
  ...more,
});
const text = (token, text_blurb, more = {}) => spec(1, null, { token, text_blurb, ...more });
const sheet = (specs, locale = 'en-US') => renderSheet({ item: item(), components: [], specs }, locale);

describe('resolution', () => {
  test('each scope beats all that follow it, in any order of rows', () => {
    const own = spec(null, null);
    const scopes = [
      [2, 12],
      [2, 11],
      [1, 12],
      [1, 11],
      [9, 11],
      [8, 12],
      [null, 12],
      [null, 11],
      [2, null],
      [1, null],
    ];
    const ranked = [own, ...scopes.map(([line, category]) => spec(line, category))];
    for (const [n, winner] of ranked.entries()) {
      for (const specs of [ranked.slice(n), ranked.slice(n).reverse()]) {
        expect(resolve(item({ own_specs: [own.id] }), specs).get('a')).toBe(winner);
      }
    }
  });

  test.each([
    ['another line', spec(3, 12), false],
    ['another category', spec(2, 13), false],
    ['a secondary line without a category', spec(9, null), false],
    ["another item's own spec", spec(null, null), false],
    ['a filter that matches, in any case', spec(1, null, { sku_regexp: '^em-\\d+' }), true],
    ['a filter that does not match', spec(1, null, { sku_regexp: '-240-' }), false],
    ['propagation to items only', spec(2, 12, { propagation: 'item' }), false],
    ['propagation by line, on a category', spec(null, 12, { propagation: 'product_line' }), false],
    ['propagation by line, on a line', spec(2, 12, { propagation: 'product_line' }), true],
  ])('%s', (_name, candidate, applies) => {
    expect(resolve(item(), [candidate]).has('a')).toBe(applies);
  });

  test('a filter breaks a tie, and does not bind the spec that is linked to an item', () => {
    const [filtered, plain, own] = [
      spec(1, 11, { sku_regexp: '120' }),
      spec(1, 11),
      spec(null, null, { sku_regexp: 'no' }),
    ];
    expect(resolve(item(), [filtered, plain]).get('a')).toBe(filtered);
    expect(resolve(item({ own_specs: [own.id] }), [filtered, own]).get('a')).toBe(own);
  });

  test('a filter that would backtrack for ever is answered', () => {
    expect(resolve(item({ sku: `${'a'.repeat(80)}!` }), [spec(1, null, { sku_regexp: '^(a+)+$' })]).size).toBe(0);
  });

  test('any filter is refused with a reason, or matches as a regular expression does', () => {
    const patterns = soup([...'eM-120.*+?|^$()', '\\d', '[a-z]', '[^1]', '{2}', '(?=', '(?:']);
    let compared = 0;
    const property = fc.property(patterns, fc.constantFrom('EM-120-10', 'em-2', 'KIT'), (pattern, sku) => {
      let matches: boolean;
      try {
        matches = matchesSku(pattern, sku);
      } catch (error) {
        return error instanceof ToolError;
      }
      // RE2 takes a repeated anchor, and JavaScript does not.
      if (/[$^][*+?{]/.test(pattern)) return true;
      compared++;
      return matches === new RegExp(pattern, 'i').test(sku);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
    expect(compared).toBeGreaterThan(100);
  });

  test('a kit takes what it lacks from its first component, without X-groups', () => {
    const kit = item({ sku: 'KIT', line: [5], category: [15], secondary_lines: [] });
    const specs = [
      text('part', '{{ sku }}'),
      text('label', 'of the part'),
      text('listing', 'of the part', { grouping: 'X-Market' }),
      spec(5, null, { token: 'label', text_blurb: 'of the kit', grouping: 'X-Market' }),
    ];
    const rendered = renderSheet({ item: kit, components: [item(), item({ sku: 'SECOND' })], specs }, 'en-US');
    expect(shown(rendered, 'public')).toEqual({ part: 'EM-120-10', label: 'of the kit' });
  });
});

describe('values', () => {
  const width = text('width', null, { method: 'item_width', units: 'in', visibility: 'hidden' });

  test('Liquid reads attributes, calculations and other tokens', () => {
    const specs = [
      width,
      text('sku', 'No. {{ sku }}'),
      text(
        'all',
        '{{ sku }}|{{ feature_1 }}|{{ calculate_watts }}|{{ width }}|{{ width_raw }} {{ width_units }}|{{ width_mm_raw }}',
      ),
      text('double', '{% assign twice = width_raw | times: 2 %}{{ twice }}', { units: 'in' }),
    ];
    expect(sheet(specs)).toMatchObject({
      all: { text: 'No. EM-120-10|Thin|150|20.5″|20.5 in|520.7' },
      double: { text: '41″' },
    });
    expect(sheet(specs, 'fr-CA')).toMatchObject({
      all: { text: 'No. EM-120-10|Thin|150|52,07 cm|20.5 in|520.7' },
      double: { text: '104,14 cm' },
    });
  });

  test('staff see internal specs, and nobody sees hidden ones', () => {
    const rendered = sheet([width, text('cost', 'low', { visibility: 'internal' }), text('size', '{{ width }}')]);
    expect(shown(rendered, 'public')).toEqual({ size: '20.5″' });
    expect(shown(rendered, 'staff')).toEqual({ size: '20.5″', cost: 'low' });
  });

  test.each([
    ['{{ b }}', {}, 'depend on each other'],
    ['{{ widht }}', {}, 'has no "widht"'],
    ['{{ constructor }}', {}, 'has no "constructor"'],
    ['{{ calculate_area }}', {}, 'has no length_in'],
    ['{{ width_kg_raw }}', {}, 'in cannot be converted to kg'],
    ['{{ width_y_raw }}', {}, 'in cannot be converted to y'],
    ['wide', { units: 'in' }, 'not a number of in'],
    ['{{ 1 | divided_by: 0 }}', { units: 'in' }, 'not a number of in'],
    ['{{ (1..999999999) }}', {}, 'limit'],
    [`{% assign x = "xx" %}${'{% assign x = x | append: x %}'.repeat(40)}`, {}, 'limit'],
    [`{% assign x = "${'x'.repeat(500)}" %}{{ x | replace: "x", x | replace: "x", x }}`, {}, 'limit'],
    [`{% assign x = "${'x'.repeat(900)}" %}{{ x }}{{ x }}{{ x }}`, {}, '2700 characters'],
  ])('fault %# costs only the tokens that depend on it', (blurb, more, error) => {
    const rendered = sheet([width, text('a', blurb, more), text('b', '{{ a }}'), text('c', 'fine')]);
    expect(rendered.a.error).toContain(error);
    expect(shown(rendered, 'staff')).toEqual({ c: 'fine' });
  });

  test('any Liquid gives a value or a reason, and costs no other token', () => {
    const names = ['width', 'width_raw', 'width_cm_raw', 'sku', 'a', '_raw', '__proto__', '1e30', '-0.5', '"x"', 'nil'];
    const filters = ['', ' | times: 1e300', ' | divided_by: 0', ' | round: 999', ' | append: sku', '.size', '[', ' |'];
    const outputs = names.flatMap((name) => filters.map((filter) => `{{ ${name}${filter} }}`));
    const blurbs = fc.oneof(
      fc.constantFrom(...outputs),
      soup([...outputs, '{% if width %}', '{% endif %}', '{{', '7']),
    );
    const shapes = fc.constantFrom(
      {},
      { units: 'oz', formatter: 'PoundsAndOunces' },
      { units: 'in', formatter: 'ClosestRational' },
    );
    const property = fc.property(blurbs, shapes, (blurb, shape) => {
      const { a, c } = sheet([width, text('a', blurb, shape), text('c', 'fine')]);
      expect(c.text).toBe('fine');
      if (a.error) expect(a.error).toMatch(/Liquid is refused|has no|depend on each other|is not a number/);
      else if (shape.units) expect(a.text).toMatch(/^-?\d.*(oz|lbs?|in)$/);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([
    [{ text_blurb: '{% include "package.json" %}' }, 'tag "include" not found'],
    [{ text_blurb: '{% render "package.json" %}' }, 'tag "render" not found'],
    [{ text_blurb: '{% layout "package.json" %}' }, 'tag "layout" not found'],
    [{ text_blurb: '{% for n in (1..9) %}{% endfor %}' }, 'tag "for" not found'],
    [{ text_blurb: '{{ sku | where_exp: "a", "b" }}' }, 'undefined filter'],
    [{ text_blurb: ' ' }, 'needs a text_blurb'],
    [{ sku_regexp: '(a)\\1' }, 'RE2'],
    [{ sku_regexp: '((a{999}){999}){999}' }, 'RE2'],
    [{ formatter: 'FeetAndInches', units: 'kg' }, 'needs units of in, ft'],
  ])('%j is refused', (fields, error) => {
    expect(() => checkFields(text('a', '1', fields))).toThrow(error);
  });
});

test.each([
  [23.6, 'in', null, 'en-US', '23.6″'],
  [5, 'ft', null, 'en-US', '5′'],
  [50, 'sqft', null, 'en-US', '50 ft²'],
  [96, 'ohm', null, 'en-US', '96 Ω'],
  [0.004, 'in', null, 'en-US', '0.004″'],
  [1500, 'W', null, 'fr-CA', '1500 W'],
  [-4, 'degF', null, 'en-CA', '-20°C'],
  [32, 'degF', null, 'en-CA', '0°C'],
  [10, 'lb', null, 'fr-CA', '4,54 kg'],
  [20.5, 'in', 'FeetAndInches', 'en-US', '1′ 8.5″'],
  [23.999, 'in', 'FeetAndInches', 'en-US', '2′'],
  [0.5, 'ft', 'FeetAndInches', 'en-US', '6″'],
  [20.5, 'in', 'FeetAndInches', 'en-CA', '52.07 cm'],
  [164, 'oz', 'PoundsAndOunces', 'en-US', '10 lbs, 4 oz'],
  [1.5, 'lb', 'PoundsAndOunces', 'en-US', '1 lb, 8 oz'],
  [0.5, 'in', 'ClosestRational', 'en-US', '1/2 in'],
  [0.333, 'oz', 'ClosestRational', 'en-US', '1/3 oz'],
  [2.0625, 'in', 'ClosestRational', 'en-US', '2 1/16 in'],
  [0, 'in', 'ClosestRational', 'en-US', '0 in'],
  [0.75, 'A', 'ClosestRational', 'en-CA', '3/4 A'],
  [0.75, 'A', 'ClosestRational', 'fr-CA', '0,75 A'],
])('%d %s with %s in %s reads %s', (amount, unit, formatter, locale, expected) => {
  expect(format({ amount, unit }, formatter, locale)).toBe(expected);
});
