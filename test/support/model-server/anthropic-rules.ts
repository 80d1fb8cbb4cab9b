import { isObject } from '../../../schema/json.js';
import {
  badMedia,
  badName,
  badTools,
  isBlank,
  optionalCount,
  repeats,
  schemaNodes,
  unknownFields,
  type Violations,
} from './shared-rules.js';
import { badThinking, isThinking, type Turn, turnsOf } from './signed-thinking.js';
import type { Wire } from './types.js';
import { blocksOf, list } from './wire.js';

/** `temperature`, `top_p` and `top_k` are not among them in the API version that the SDK sends. */
const FIELDS =
  'model messages max_tokens stream system tools tool_choice thinking output_config cache_control metadata stop_sequences service_tier';
const BUDGET_ONLY = /claude-(3|\w+-4(-[015])?(-\d{8})?$)/;
const TAKES_BUDGET = /claude-(3-7|\w+-4(-[0156])?(-\d{8})?$)/;
const ALWAYS_THINKS = /fable|mythos|(opus|sonnet)-5-5/;
const BLOCK_TYPES: Record<string, string[]> = {
  user: ['text', 'image', 'document', 'tool_result'],
  assistant: ['text', 'tool_use', 'thinking', 'redacted_thinking'],
};

export function* anthropicViolations(body: Wire): Violations {
  const turns = turnsOf(body);
  yield* unknownFields(body, FIELDS);
  if (!(body.max_tokens >= 1)) yield 'max_tokens: Field required';
  if (body.tool_choice && list(body.tools).length === 0)
    yield 'tool_choice may only be specified while providing tools';
  yield* badTools(
    list(body.tools).map((tool) => ({ name: tool.name, schema: tool.input_schema })),
    128,
  );
  for (const block of blocksOf(body.system)) yield* badBlock(block);
  yield* badMessages(list(body.messages));
  yield* badPairs(turns);
  yield* badThinkingMode(body, turns);
  yield* badThinking(body, turns);
  yield* badCacheMarks(body, turns);
  if (body.output_config?.format) yield* badOutputSchema(body.output_config.format.schema);
}

function* badMessages(messages: Wire[]): Violations {
  if (messages.length === 0 || messages.length > 100_000) yield 'messages: between 1 and 100000 are required';
  if (messages.at(-1)?.role === 'assistant') yield 'The conversation must end with a user message';
  for (const { role, content } of messages) {
    if (blocksOf(content).length === 0) yield 'all messages must have non-empty content';
    for (const block of blocksOf(content)) {
      if (!BLOCK_TYPES[role]?.includes(block.type)) yield `a ${block.type} block is not allowed in a ${role} message`;
      yield* badBlock(block);
    }
  }
}

function* badBlock(block: Wire): Violations {
  if (block.type === 'text' && isBlank(block.text)) yield 'text content blocks must contain non-whitespace text';
  if (block.source?.type === 'base64') yield* badMedia(block.source.media_type, block.source.data);
  if (block.type === 'image' && block.source?.data?.length > 5_242_880) yield 'image exceeds 5 MB maximum';
  if (block.type === 'tool_use') {
    if (!/^[\w-]+$/.test(block.id ?? '')) yield "tool_use.id should match pattern '^[a-zA-Z0-9_-]+$'";
    if (!isObject(block.input)) yield 'tool_use.input: Input should be a valid dictionary';
    yield* badName(block.name, 64);
  }
  if (block.type === 'tool_result') {
    const content = block.content === '' ? [] : blocksOf(block.content);
    if (block.is_error && content.length === 0) yield 'content cannot be empty if `is_error` is true';
    if (block.is_error && content.some(({ type }) => type !== 'text'))
      yield 'content must be text if `is_error` is true';
    for (const inner of content) yield* badBlock(inner);
  }
}

function* badPairs(turns: Turn[]): Violations {
  const ids = (turn: Turn | undefined, type: string): string[] =>
    (turn?.content ?? []).filter((block) => block.type === type).map((block) => block.id ?? block.tool_use_id);
  yield* repeats(
    turns.flatMap((turn) => ids(turn, 'tool_use')),
    '`tool_use` ids',
  );
  for (const [index, turn] of turns.entries()) {
    const calls = ids(turns[index - 1], 'tool_use');
    const results = ids(turn, 'tool_result');
    const leading = turn.content.slice(0, results.length).map((block) => block.tool_use_id);
    const open = calls.filter((id) => !leading.includes(id));
    if (open.length > 0) yield `\`tool_use\` ids were found without \`tool_result\` blocks immediately after: ${open}`;
    for (const id of results)
      if (!calls.includes(id)) yield `unexpected \`tool_use_id\` found in \`tool_result\`: ${id}`;
    yield* repeats(results, 'the `tool_result` of a `tool_use`');
  }
}

function* badThinkingMode(
  { model, thinking, max_tokens, tool_choice, output_config }: Wire,
  turns: Turn[],
): Violations {
  const mode = thinking?.type;
  const forced = tool_choice?.type === 'any' || tool_choice?.type === 'tool';
  const unsupported =
    (mode === 'adaptive' && BUDGET_ONLY.test(model)) ||
    (mode === 'enabled' && !TAKES_BUDGET.test(model)) ||
    (mode === 'disabled' && ALWAYS_THINKS.test(model));
  if (unsupported) yield `thinking.type.${mode} is not supported for this model`;
  if (forced && (mode === 'enabled' || ALWAYS_THINKS.test(model)))
    yield 'tool_choice cannot force tool use with thinking';
  if (!/^(low|medium|high|xhigh|max)$/.test(output_config?.effort ?? 'low')) yield 'output_config.effort is not valid';
  if (mode !== 'enabled') return;
  if (!(thinking.budget_tokens >= 1024 && thinking.budget_tokens < max_tokens)) {
    yield 'thinking.budget_tokens must be at least 1024 and less than max_tokens';
  }
  const asked = turns.findLastIndex(({ role, content }) => role === 'user' && content.at(-1)?.type !== 'tool_result');
  const opening = turns[asked + 1];
  if (opening && !isThinking(opening.content[0])) yield 'a final `assistant` message must start with a thinking block';
}

function* badCacheMarks(body: Wire, turns: Turn[]): Violations {
  const blocks = turns.flatMap((turn) => turn.content).flatMap((block) => [...list(block.content), block]);
  const marked = [...list(body.tools), ...list(body.system), ...blocks, body].filter((block) => block.cache_control);
  if (marked.length > 4) yield `A maximum of 4 blocks with cache_control may be provided. Found ${marked.length}`;
  if (marked.some(isThinking)) yield 'cache_control cannot be set on a thinking block';
  const lifetimes = marked.map((block) => block.cache_control.ttl ?? '5m').join();
  if (lifetimes.includes('5m,1h')) yield "a ttl='1h' cache_control block must not come after a ttl='5m' one";
}

function* badOutputSchema(schema: Wire): Violations {
  const totals = { optional: 0, unions: 0 };
  for (const [node] of schemaNodes(schema)) {
    if (node.type === 'object' && node.additionalProperties !== false) yield "'additionalProperties' must be false";
    const bound = Object.keys(node).find((key) => /^(m(in|ax)(imum|Length)|exclusive|multipleOf|maxItems)/.test(key));
    if (bound || node.minItems > 1) yield `output_config.format.schema: ${bound ?? 'minItems'} is not supported`;
    if (node.$ref === '#') yield 'output_config.format.schema: recursion is not supported';
    totals.optional += optionalCount(node);
    if (node.anyOf || Array.isArray(node.type)) totals.unions += 1;
  }
  if (totals.optional > 24 || totals.unions > 16) yield 'the schema has too many optional or union-typed parameters';
}
