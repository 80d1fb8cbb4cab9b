import { canonicalJson, isObject, type Json, type JsonObject } from '../schema/json.js';
import { isBlank } from '../schema/text.js';

/** What a provider's constrained decoding can express. */
export interface SchemaLimits {
  /** Beyond the keywords that all of them take. */
  keywords: string[];
  optional: number;
  unions: number;
}

const KEYWORDS = 'type properties required additionalProperties items anyOf enum const title description format'.split(
  ' ',
);
const FORMATS = 'date-time time date duration email hostname ipv4 ipv6 uuid'.split(' ');
const SIZES = { depth: 10, properties: 5000, enumValues: 1000, characters: 120_000 };

/** Providers want a plain object at the root of a tool's schema. The tool still checks its input against the original. */
export function toolParameters(schema: JsonObject): JsonObject & { type: 'object' } {
  const { $schema, anyOf, oneOf, allOf, ...root } = schema;
  const branches = [root, ...[anyOf, oneOf, allOf].flat().filter(isObject)];
  const variants = new Map<string, Map<string, Json>>();
  for (const [name, property] of branches.flatMap((branch) => Object.entries(members(branch.properties)))) {
    variants.set(name, (variants.get(name) ?? new Map()).set(canonicalJson(property), property));
  }
  const properties = [...variants].map(([name, forms]) => {
    const [only, ...others] = forms.values();
    return [name, others.length > 0 ? { anyOf: [only, ...others] } : only];
  });
  return { ...root, type: 'object', properties: Object.fromEntries(properties) };
}

/** The schema with every object closed, as constrained decoding needs it, or undefined if it is beyond the limits. */
export function strictSchema(schema: JsonObject | undefined, limits: SchemaLimits): JsonObject | undefined {
  if (schema?.type !== 'object' || schema.anyOf || JSON.stringify(schema).length > SIZES.characters) return undefined;
  const allowed = new Set([...KEYWORDS, ...limits.keywords]);
  const seen = { optional: 0, unions: 0, properties: 0, enumValues: 0, misfits: 0 };

  function close(source: Json, depth: number): JsonObject {
    const node = withoutNoise(members(source));
    if (depth > SIZES.depth || !isExpressible(node, allowed)) {
      seen.misfits += 1;
      return node;
    }
    if (node.anyOf || Array.isArray(node.type)) seen.unions += 1;
    if (Array.isArray(node.enum)) seen.enumValues += node.enum.length;
    if (Array.isArray(node.anyOf)) node.anyOf = node.anyOf.map((branch) => close(branch, depth + 1));
    if (node.items !== undefined) node.items = close(node.items, depth + 1);
    if (!isObject(node.properties)) return node;
    const properties = Object.entries(node.properties).map(([name, value]) => [name, close(value, depth + 1)] as const);
    const required = Array.isArray(node.required) ? node.required : [];
    seen.properties += properties.length;
    seen.optional += properties.filter(([name]) => !required.includes(name)).length;
    return { ...node, properties: Object.fromEntries(properties), required, additionalProperties: false };
  }

  const closed = close(schema, 1);
  const withinLimits = seen.optional <= limits.optional && seen.unions <= limits.unions;
  const withinSizes = seen.properties <= SIZES.properties && seen.enumValues <= SIZES.enumValues;
  return seen.misfits === 0 && withinLimits && withinSizes ? closed : undefined;
}

/** The system prompt, which asks for the answer's shape in words where the protocol cannot enforce it. */
export function systemPrompt(instructions: string, unenforced: JsonObject | undefined): string | undefined {
  const shape = unenforced
    ? `Give your final answer as JSON alone, with no code fence, matching this JSON Schema:\n${canonicalJson(unenforced)}`
    : '';
  return [instructions, shape].filter((text) => !isBlank(text)).join('\n\n') || undefined;
}

function isExpressible(node: JsonObject, allowed: Set<string>): boolean {
  const types = [node.type].flat();
  if (types.includes('object') && (!node.properties || node.additionalProperties)) return false;
  if (types.includes('array') && !node.items) return false;
  if (node.format && !FORMATS.includes(String(node.format))) return false;
  return Boolean(node.type ?? node.anyOf) && Object.keys(node).every((keyword) => allowed.has(keyword));
}

/** zod bounds every integer by the safe range, which alone would rule out Anthropic's constrained decoding. */
function withoutNoise({ $schema, ...node }: JsonObject): JsonObject {
  if (node.minimum === Number.MIN_SAFE_INTEGER) delete node.minimum;
  if (node.maximum === Number.MAX_SAFE_INTEGER) delete node.maximum;
  return node;
}

function members(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}
