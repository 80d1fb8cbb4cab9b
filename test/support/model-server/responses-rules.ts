import {
  badArguments,
  badName,
  badOpenAIContent,
  badOpenAISchema,
  badOpenAISettings,
  badTools,
  repeats,
  unknownFields,
  type Violations,
} from './shared-rules.js';
import type { Wire } from './types.js';
import { digest, list } from './wire.js';

const FIELDS =
  'model input instructions stream store include prompt_cache_key reasoning temperature top_p max_output_tokens text tools tool_choice parallel_tool_calls truncation metadata service_tier';
const INPUT_TYPES = ['input_text', 'input_image', 'input_file'];

/** Encrypted reasoning is bound to its model, and names the item that followed it. */
export const encrypt = (model: string, id: string, next: string): string => `${digest(model + id)}.${next}`;

export function itemsOf(body: Wire): Wire[] {
  return typeof body.input === 'string' ? [{ role: 'user', content: body.input }] : list(body.input);
}

export function* responsesViolations(body: Wire): Violations {
  const items = itemsOf(body);
  const tools = list(body.tools);
  yield* unknownFields(body, FIELDS);
  yield* badOpenAISettings(body, body.reasoning?.effort);
  if (items.length === 0) yield 'input must not be empty';
  if (body.max_output_tokens < 16) yield 'max_output_tokens must be at least 16';
  yield* badTools(
    tools.map((tool) => ({ name: tool.name, schema: tool.parameters })),
    128,
  );
  for (const tool of tools) {
    if (typeof tool.strict !== 'boolean') yield `${tool.name}: without \`strict\` the tool is silently made strict`;
    if (tool.strict) yield* badOpenAISchema(tool.parameters);
  }
  if (body.text?.format?.strict) yield* badOpenAISchema(body.text.format.schema);
  for (const item of items) yield* badItem(item);
  yield* badPairs(items);
  yield* badReasoning(body.model, items);
}

function* badItem(item: Wire): Violations {
  if (item.call_id !== undefined && !/^.{1,64}$/.test(item.call_id)) yield 'call_id must have 1 to 64 characters';
  if (item.type === 'function_call') {
    yield* badName(item.name, 128);
    yield* badArguments(item.arguments);
  } else if (item.type === 'function_call_output') {
    if (item.output?.length > 10_485_760) yield 'output: string too long';
    yield* badOpenAIContent(item.output, INPUT_TYPES);
  } else if (item.type !== 'reasoning') {
    if (!/^(user|assistant|system|developer)$/.test(item.role)) yield `role ${item.role} is not valid`;
    yield* badOpenAIContent(item.content, item.role === 'assistant' ? ['output_text', 'refusal'] : INPUT_TYPES);
  }
}

function* badPairs(items: Wire[]): Violations {
  const open = new Set<string>();
  const calls = items.filter((item) => item.type === 'function_call').map((item) => item.call_id);
  yield* repeats(calls, 'call ids');
  for (const { type, call_id } of items) {
    if (type === 'function_call') open.add(call_id);
    if (type === 'function_call_output' && !open.delete(call_id)) {
      yield `No tool call found for function call output with call_id ${call_id}.`;
    }
  }
  for (const id of open) yield `No tool output found for function call ${id}.`;
}

/** The id of an item that was written after reasoning ends in that reasoning's id. */
function* badReasoning(model: string, items: Wire[]): Violations {
  const ids = items.flatMap((item) => item.id ?? []);
  const present = new Set(ids);
  yield* repeats(ids, 'item ids');
  for (const [index, { type, id, encrypted_content: encrypted, summary }] of items.entries()) {
    if (type === 'reasoning') {
      if (!Array.isArray(summary)) yield `${id}: Missing required parameter: 'summary'`;
      if (!encrypted) yield `Item with id '${id}' not found. Items are not persisted when \`store\` is set to false.`;
      else if (!encrypted.startsWith(encrypt(model, id, '')))
        yield `The encrypted content for ${id} could not be verified.`;
      else if (encrypted !== encrypt(model, id, items[index + 1]?.id)) {
        yield `Item '${id}' of type 'reasoning' was provided without its required following item.`;
      }
    } else {
      const needed = /_(rs_\w+)$/.exec(id ?? '')?.[1];
      if (needed && !present.has(needed)) yield `Item '${id}' was provided without its required 'reasoning' item.`;
    }
  }
}
