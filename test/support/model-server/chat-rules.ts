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
import { list } from './wire.js';

const OPENAI_FIELDS =
  'model messages stream stream_options tools tool_choice parallel_tool_calls response_format reasoning_effort temperature top_p max_tokens max_completion_tokens prompt_cache_key seed stop store';

export function* chatViolations(body: Wire): Violations {
  const messages = list(body.messages);
  const tools = list(body.tools).map((tool) => ({ name: tool.function?.name, schema: tool.function?.parameters }));
  if (messages.length === 0) yield 'messages must not be empty';
  if (body.tools && tools.length === 0) yield 'tools must not be an empty array';
  if (body.tool_choice && tools.length === 0) yield "'tool_choice' is only allowed when 'tools' are specified";
  if (body.response_format?.json_schema?.strict) yield* badOpenAISchema(body.response_format.json_schema.schema);
  yield* badTools(tools, 64);
  yield* badOpenAISettings(body, body.reasoning_effort);
  for (const message of messages) yield* badMessage(message);
  yield* badPairs(messages);
  yield* badForVendor(body, messages);
}

function* badMessage({ role, content, tool_calls: calls }: Wire): Violations {
  if (!/^(system|developer|user|assistant|tool)$/.test(role)) yield `role ${role} is not valid`;
  if (calls?.length === 0) yield 'tool_calls must not be an empty array';
  if (content || !calls) yield* badOpenAIContent(content, role === 'user' ? ['text', 'image_url', 'file'] : ['text']);
  for (const call of list(calls)) {
    if (!/^.{1,40}$/.test(call.id ?? '')) yield 'a tool call id must have 1 to 40 characters';
    yield* badName(call.function?.name, 64);
    yield* badArguments(call.function?.arguments);
  }
}

function* badPairs(messages: Wire[]): Violations {
  const idsOf = (message: Wire): string[] => list(message.tool_calls).map((call) => call.id);
  yield* repeats(messages.flatMap(idsOf), 'tool call ids');
  let open = new Set<string>();
  for (const message of [...messages, { role: 'end' }]) {
    if (message.role === 'tool') {
      if (!open.delete(message.tool_call_id)) yield "a message with role 'tool' must answer a preceding 'tool_calls'";
      continue;
    }
    if (open.size > 0) yield `'tool_calls' must be followed by tool messages responding to each id: ${[...open]}`;
    open = new Set(idsOf(message));
  }
}

/** The model's name decides whose server this is. */
function* badForVendor(body: Wire, messages: Wire[]): Violations {
  const calling = messages.filter((message) => message.tool_calls);
  if (/^(gpt-\d|o\d)/.test(body.model)) yield* unknownFields(body, OPENAI_FIELDS);
  if (/^(gpt-5|o\d)/.test(body.model) && body.max_tokens) yield "Use 'max_completion_tokens' instead of 'max_tokens'";
  const effort = body.reasoning_effort ?? (/^gpt-5\.[6-9]/.test(body.model) ? 'medium' : 'none');
  if (/^gpt-5\.[4-9]/.test(body.model) && body.tools && effort !== 'none') {
    yield 'Function tools with reasoning_effort are not supported in /v1/chat/completions';
  }
  const deepseekThinks = /^deepseek-/.test(body.model) && body.thinking?.type !== 'disabled';
  if (deepseekThinks && calling.some((message) => typeof message.reasoning_content !== 'string')) {
    yield 'The `reasoning_content` in the thinking mode must be passed back to the API';
  }
  const unsigned = (message: Wire): boolean => !message.tool_calls[0]?.extra_content?.google?.thought_signature;
  if (/^gemini-3/.test(body.model) && calling.some(unsigned)) yield 'Function call is missing a thought_signature';
}
