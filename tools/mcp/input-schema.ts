import { toolParameters } from '../../providers/json-schema.js';
import { fieldsOf, isObject, type Json, type JsonObject } from '../../schema/json.js';
import { portableName } from '../remote/names.js';

// Servers write any draft of JSON Schema, or none, and one schema that a provider refuses fails the whole request.
// So a schema is rebuilt from what all of them take. What is lost only loosens it: the server checks its own input.

const TYPES = new Set<Json>(['object', 'array', 'string', 'number', 'integer', 'boolean', 'null']);
const LIMIT = { depth: 20, references: 200 };

const isText = (value: Json): boolean => typeof value === 'string';
const isNumber = (value: Json): boolean => typeof value === 'number';
const isCount = (value: Json): boolean => Number.isInteger(value) && Number(value) >= 0;

const PLAIN_KEYWORDS = new Map<string, (value: Json) => boolean>([
  ...['title', 'description', 'format'].map((keyword) => [keyword, isText] as const),
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'].map((keyword) => [keyword, isNumber] as const),
  ...['minLength', 'maxLength', 'minItems', 'maxItems'].map((keyword) => [keyword, isCount] as const),
  ['enum', (value) => Array.isArray(value) && value.length > 0],
  ['const', () => true],
  ['default', () => true],
]);

export interface PortableInput {
  schema: JsonObject;
  /** Gives renamed arguments the names that the server knows. */
  restore(input: JsonObject): JsonObject;
}

export function portableInput(source: JsonObject): PortableInput {
  const { properties, required, additionalProperties } = toolParameters(rebuild(source));
  const names = new Map(Object.keys(properties ?? {}).map((name) => [name, argumentName(name)]));
  const originals = new Map([...names].map(([original, name]) => [name, original]));
  const schema: JsonObject = { type: 'object', properties: renamed(properties as JsonObject, names) };
  if (Array.isArray(required)) schema.required = required.flatMap((name) => names.get(String(name)) ?? []);
  if (additionalProperties !== undefined) schema.additionalProperties = additionalProperties;
  return { schema, restore: (input) => renamed(input, originals) };
}

function argumentName(name: string): string {
  return /^[\w.-]{1,64}$/.test(name) ? name : portableName(name);
}

function renamed(members: JsonObject, names: Map<string, string>): JsonObject {
  return Object.fromEntries(Object.entries(members).map(([name, value]) => [names.get(name) ?? name, value]));
}

/** References are written out, since many models' servers cannot follow them. A cycle ends in "anything". */
function rebuild(root: JsonObject): JsonObject {
  let references = 0;
  const visit = (source: Json | undefined, above: readonly Json[]): JsonObject => {
    if (!isObject(source) || above.includes(source) || above.length > LIMIT.depth) return {};
    const below = (child: Json | undefined): JsonObject => visit(child, [...above, source]);
    const { $ref } = source;
    const base = typeof $ref === 'string' && references++ < LIMIT.references ? below(pointedAt(root, $ref)) : {};
    const node = { ...base, ...plainKeywords(source), ...nestedKeywords(source, below) };
    return [node.type].flat().includes('array') ? { items: {}, ...node } : node;
  };
  return visit(root, []);
}

function plainKeywords(source: JsonObject): JsonObject {
  const node = Object.fromEntries(Object.entries(source).filter(([key, value]) => PLAIN_KEYWORDS.get(key)?.(value)));
  const types = [...new Set([source.type ?? [], source.type && source.nullable === true ? 'null' : []].flat())];
  if (types.length > 0 && types.every((type) => TYPES.has(type))) node.type = types.length > 1 ? types : String(types);
  if (Array.isArray(source.required)) node.required = [...new Set(source.required.filter(isText))];
  // Providers compile patterns in dialects of their own, and refuse what they cannot.
  if (typeof source.pattern === 'string') {
    node.description = `${node.description ?? ''} (Pattern: ${source.pattern})`.trim();
  }
  return node;
}

function nestedKeywords(source: JsonObject, below: (child: Json | undefined) => JsonObject): JsonObject {
  const { properties, additionalProperties, items, prefixItems, anyOf = source.oneOf, allOf } = source;
  const node: JsonObject = {};
  if (isObject(properties)) {
    node.properties = Object.fromEntries(Object.entries(properties).map(([name, child]) => [name, below(child)]));
  }
  if (isObject(additionalProperties)) node.additionalProperties = below(additionalProperties);
  else if (additionalProperties === false && !source.patternProperties) node.additionalProperties = false;
  const tuple = [prefixItems, items].find(isList);
  if (tuple) node.items = { anyOf: tuple.map(below) };
  else if (isObject(items)) node.items = below(items);
  if (isList(anyOf)) node.anyOf = anyOf.map(below);
  if (isList(allOf)) node.allOf = allOf.map(below);
  return node;
}

function isList(value: Json | undefined): value is Json[] {
  return Array.isArray(value) && value.length > 0;
}

function pointedAt(root: JsonObject, reference: string): Json | undefined {
  const [start, ...steps] = reference.split('/').map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (start !== '#') return undefined;
  return steps.reduce<unknown>((node, step) => fieldsOf(node)[step], root) as Json | undefined;
}
