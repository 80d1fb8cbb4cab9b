import { Liquid } from 'liquidjs';
import { ToolError } from 'perdure';

export const MAX_TEXT = 2000;

// Models write these templates. With no loop and no way to a file, the work is bounded by the template's length.
export const TAGS = ['assign', 'case', 'comment', 'if', 'raw', 'unless'];
export const FILTERS = [
  ...['abs', 'at_least', 'at_most', 'ceil', 'divided_by', 'floor', 'minus', 'modulo', 'plus', 'round', 'times'],
  ...['append', 'capitalize', 'default', 'downcase', 'prepend', 'remove', 'replace', 'strip', 'truncate', 'upcase'],
];

const engine = new Liquid({ strictFilters: true, parseLimit: MAX_TEXT, memoryLimit: 20 * MAX_TEXT, templates: {} });
for (const tag of Object.keys(engine.tags)) if (!TAGS.includes(tag)) delete engine.tags[tag];
for (const filter of Object.keys(engine.filters)) if (!FILTERS.includes(filter)) delete engine.filters[filter];

export function checkTemplate(template: string): void {
  explained(() => engine.parse(template));
}

/** `lookUp` is asked only for the variables that the template names. */
export function renderTemplate(template: string, lookUp: (variable: string) => string | number): string {
  const parsed = explained(() => engine.parse(template));
  const names = explained(() => engine.globalVariablesSync(parsed));
  const scope = Object.fromEntries(names.map((name) => [name, lookUp(name)]));
  const text: string = explained(() => engine.renderSync(parsed, scope));
  if (text.length > MAX_TEXT)
    throw new ToolError(`The text comes to ${text.length} characters. Stay within ${MAX_TEXT}.`);
  return text.trim();
}

function explained<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new ToolError(`The Liquid is refused: ${Object(error).message}. Its tags are ${TAGS.join(', ')}.`);
  }
}
