import { encrypt, itemsOf, responsesViolations } from './responses-rules.js';
import type { Answer, Api, Frame, SeenMessage, Wire } from './types.js';
import {
  deltas,
  freshId,
  list,
  mediaOf,
  namedEvent,
  openaiError,
  openaiRateLimits,
  textOf,
  userMessages,
} from './wire.js';

export const responses: Api = {
  protocol: 'responses',
  violations: (body) => [...responsesViolations(body)],
  view: (body) => ({
    system: body.instructions ?? '',
    tools: list(body.tools).map((tool) => tool.name),
    toolChoice: body.tool_choice ?? 'auto',
    messages: view(itemsOf(body)),
  }),
  stream,
  encode: namedEvent,
  ping: namedEvent({ type: 'keepalive' }),
  errorBody: openaiError,
  errorEvent(failure) {
    const { type, code, message } = openaiError(failure).error;
    return { type: 'response.failed', response: { status: 'failed', error: { code: code ?? type, message } } };
  },
  overflow: () => ({
    status: 400,
    code: 'context_length_exceeded',
    message: 'Your input exceeds the context window of this model. Please adjust your input and try again.',
  }),
  rateLimitHeaders: openaiRateLimits,
};

function view(items: Wire[]): SeenMessage[] {
  const names = new Map<string, string>();
  const messages: SeenMessage[] = [];
  for (const item of items) {
    if (item.type === 'function_call') {
      names.set(item.call_id, item.name);
      if (messages.at(-1)?.role !== 'assistant') messages.push({ role: 'assistant', text: '' });
      const reply = messages.at(-1) as SeenMessage;
      reply.calls = [...(reply.calls ?? []), { id: item.call_id, name: item.name, input: JSON.parse(item.arguments) }];
    } else if (item.type === 'function_call_output') {
      const text = textOf(item.output);
      const name = names.get(item.call_id);
      messages.push({ role: 'tool', text, name, isError: /^error\b/i.test(text), ...mediaOf(item.output) });
    } else if (item.role === 'assistant') messages.push({ role: 'assistant', text: textOf(item.content) });
    else if (item.role === 'user') messages.push(...userMessages(item.content));
  }
  return messages;
}

function stream(answer: Answer, body: Wire): Frame[] {
  const { stop, usage } = answer;
  const output = outputItems(answer, body.model);
  const cutBy = { length: 'max_output_tokens', refusal: 'content_filter', end: null, calls: null }[stop];
  const response = { id: `resp_${freshId()}`, object: 'response', model: body.model };
  const finished = {
    ...response,
    status: cutBy ? 'incomplete' : 'completed',
    incomplete_details: cutBy && { reason: cutBy },
    output,
    usage: {
      input_tokens: usage.input,
      input_tokens_details: { cached_tokens: usage.cacheRead, cache_write_tokens: usage.cacheWrite },
      output_tokens: usage.output,
      output_tokens_details: { reasoning_tokens: usage.reasoning },
      total_tokens: usage.input + usage.output,
    },
  };
  return [
    { data: { type: 'response.created', response: { ...response, status: 'in_progress', output: [] } } },
    ...output.flatMap(itemFrames),
    { data: { type: `response.${finished.status}`, response: finished } },
  ];
}

function outputItems({ text, reasoning, calls }: Answer, model: string): Wire[] {
  const thought = reasoning === undefined ? undefined : `rs_${freshId()}`;
  const id = (prefix: string): string => [prefix, freshId(), thought].filter(Boolean).join('_');
  const items: Wire[] = calls.map((call) => ({
    type: 'function_call',
    id: id('fc'),
    call_id: `call_${freshId()}`,
    ...call,
  }));
  if (text) {
    const content = [{ type: 'output_text', text, annotations: [] }];
    items.unshift({ type: 'message', id: id('msg'), role: 'assistant', status: 'completed', content });
  }
  if (!thought) return items;
  const summary = [{ type: 'summary_text', text: reasoning }];
  const encrypted = encrypt(model, thought, items[0]?.id ?? 'nothing');
  return [{ type: 'reasoning', id: thought, summary, encrypted_content: encrypted }, ...items];
}

function itemFrames(item: Wire, index: number): Frame[] {
  const at = { output_index: index, item_id: item.id };
  const [kind, text, empty] =
    item.type === 'reasoning'
      ? ['reasoning_summary_text', textOf(item.summary), { summary: [], encrypted_content: 'partial' }]
      : item.type === 'message'
        ? ['output_text', textOf(item.content), { content: [] }]
        : ['function_call_arguments', item.arguments, { arguments: '' }];
  return [
    { data: { type: 'response.output_item.added', output_index: index, item: { ...item, ...empty } } },
    ...deltas(text, (delta) => ({ type: `response.${kind}.delta`, ...at, delta })),
    { data: { type: `response.${kind}.done`, ...at } },
    { data: { type: 'response.output_item.done', output_index: index, item } },
  ];
}
