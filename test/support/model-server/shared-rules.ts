import { isObject } from '../../../schema/json.js';
import type { Wire } from './types.js';
import { blocksOf, dataUrlOf, list } from './wire.js';

export type Violations = Generator<string>;

const MAGIC: Record<string, RegExp> = {
  'image/png': /^\x89PNG/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8/,
  'image/webp': /^RIFF/,
  'application/pdf': /%PDF-/,
};

export const isBlank = (text: Wire): boolean => typeof text !== 'string' || !/\S/.test(text);

export function* badStrings(value: Wire): Violations {
  if (typeof value === 'string') {
    if (!value.isWellFormed()) yield 'The request body is not valid JSON: no low surrogate in string';
    if (value.includes('\0')) yield 'The request body holds a NUL character';
  } else if (typeof value === 'object' && value !== null) {
    for (const member of Array.isArray(value) ? value : Object.entries(value).flat()) yield* badStrings(member);
  }
}

export function* unknownFields(value: Wire, known: string): Violations {
  const fields = known.split(' ');
  for (const field of Object.keys(value)) if (!fields.includes(field)) yield `${field}: Extra inputs are not permitted`;
}

export function* repeats(values: Wire[], what: string): Violations {
  if (new Set(values).size < values.length) yield `${what} must be unique`;
}

export function* badName(name: Wire, length: number): Violations {
  if (typeof name !== 'string' || !/^[\w-]+$/.test(name) || name.length > length) {
    yield `tool name ${JSON.stringify(name)} should match pattern '^[a-zA-Z0-9_-]{1,${length}}$'`;
  }
}

export function* badTools(tools: { name: Wire; schema: Wire }[], nameLength: number): Violations {
  yield* repeats(
    tools.map((tool) => tool.name),
    'tool names',
  );
  for (const { name, schema } of tools) {
    yield* badName(name, nameLength);
    if (schema?.type !== 'object') yield `${name}: the schema must have type 'object'`;
    if (schema?.anyOf || schema?.oneOf || schema?.allOf) {
      yield `${name}: the schema does not support oneOf, allOf, or anyOf at the top level`;
    }
  }
}

export function* badMedia(mediaType: Wire, base64: Wire): Violations {
  const start = Buffer.from(String(base64).slice(0, 1400), 'base64').toString('latin1');
  if (!MAGIC[mediaType]?.test(start)) yield `The image or file data does not match the media type ${mediaType}`;
}

export function* schemaNodes(node: Wire, depth = 1): Generator<[node: Wire, depth: number]> {
  if (!isObject(node)) return;
  yield [node, depth];
  const nested = [...Object.values(node.properties ?? {}), node.items];
  for (const child of nested) yield* schemaNodes(child, depth + 1);
  for (const child of [...list(node.anyOf), ...Object.values(node.$defs ?? {})]) yield* schemaNodes(child, depth);
}

export function optionalCount(node: Wire): number {
  return Object.keys(node.properties ?? {}).filter((name) => !list(node.required).includes(name)).length;
}

export function* badOpenAISchema(schema: Wire): Violations {
  if (schema?.type !== 'object' || schema.anyOf) yield 'a strict schema must have an object at its root';
  const totals = { properties: 0, values: 0 };
  for (const [node, depth] of schemaNodes(schema)) {
    if (node.type === 'object' && node.additionalProperties !== false) yield "'additionalProperties' must be false";
    if (node.type === 'object' && depth > 10) yield 'a strict schema may nest 10 levels';
    if (optionalCount(node) > 0) yield "'required' must include every key in properties";
    if (node.oneOf || node.allOf || node.not) yield 'oneOf, allOf and not are not permitted';
    totals.properties += Object.keys(node.properties ?? {}).length;
    totals.values += list(node.enum).length;
  }
  if (totals.properties > 5000 || totals.values > 1000)
    yield 'a strict schema may have 5000 properties, 1000 enum values';
}

export function* badOpenAIContent(content: Wire, types: string[]): Violations {
  const blocks = blocksOf(content);
  if (blocks.length === 0) yield 'content must not be empty';
  for (const block of blocks) {
    if (typeof content !== 'string' && !types.includes(block.type))
      yield `content type ${block.type} is not allowed here`;
    if (block.type?.endsWith('text') && isBlank(block.text)) yield 'text must not be empty';
    const url = dataUrlOf(block);
    if (url?.startsWith('data:')) yield* badMedia(url.slice(5, url.indexOf(';')), url.slice(url.indexOf(',') + 1));
  }
}

export function* badArguments(text: Wire): Violations {
  try {
    if (!isObject(JSON.parse(text))) yield 'arguments must be a JSON object';
  } catch {
    yield 'arguments must be valid JSON';
  }
}

export function* badOpenAISettings(body: Wire, effort: Wire): Violations {
  const reasons = /^(o\d|gpt-5)/.test(body.model) && !body.model.includes('-chat');
  const efforts = /^o\d/.test(body.model) ? 'low medium high' : 'none minimal low medium high xhigh max';
  if (effort !== undefined && (/^gpt-4/.test(body.model) || !efforts.split(' ').includes(effort))) {
    yield `reasoning effort ${effort} is not supported with this model`;
  }
  if (reasons && effort !== 'none' && body.temperature !== undefined)
    yield "'temperature' is not supported with this model";
  if (body.prompt_cache_key?.length > 64) yield 'prompt_cache_key: string too long';
}
