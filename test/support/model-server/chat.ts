import { chatViolations } from './chat-rules.js';
import type { Answer, Api, Frame, SeenMessage, Wire } from './types.js';
import { deltas, freshId, list, openaiError, openaiRateLimits, textOf, userMessages } from './wire.js';

const FINISH_REASONS = { end: 'stop', calls: 'tool_calls', length: 'length', refusal: 'content_filter' };

export const chat: Api = {
  protocol: 'chat',
  violations: (body) => [...chatViolations(body)],
  view: (body) => ({
    system: textOf(body.messages.find(({ role }: Wire) => role === 'system' || role === 'developer')?.content),
    tools: list(body.tools).map((tool) => tool.function.name),
    toolChoice: body.tool_choice ?? 'auto',
    messages: view(body.messages),
  }),
  stream,
  encode: (data) => `data: ${typeof data === 'string' ? data : JSON.stringify(data)}\n\n`,
  ping: ': keep-alive\n\ndata: {"choices":[{"index":0,"delta":{"content":""}}]}\n\n',
  errorBody: openaiError,
  errorEvent: openaiError,
  overflow: (tokens, window) => ({
    status: 400,
    code: 'context_length_exceeded',
    message: `This model's maximum context length is ${window} tokens. However, your messages resulted in ${tokens} tokens.`,
  }),
  rateLimitHeaders: openaiRateLimits,
};

function view(messages: Wire[]): SeenMessage[] {
  const names = new Map<string, string>();
  return messages.flatMap(({ role, content, tool_calls, tool_call_id }): SeenMessage[] => {
    const text = textOf(content);
    if (role === 'user') return userMessages(content);
    if (role === 'tool') return [{ role, text, name: names.get(tool_call_id), isError: /^error\b/i.test(text) }];
    if (role !== 'assistant') return [];
    const calls = list(tool_calls).map(({ id, function: fn }) => ({
      id,
      name: fn.name,
      input: JSON.parse(fn.arguments),
    }));
    for (const { id, name } of calls) names.set(id, name);
    return [{ role, text, ...(calls.length > 0 && { calls }) }];
  });
}

function stream({ text, reasoning, calls, stop, usage }: Answer, body: Wire): Frame[] {
  const head = { id: `chatcmpl-${freshId()}`, object: 'chat.completion.chunk', model: body.model };
  const chunk = (delta: Wire, reason: string | null = null): Wire => ({
    ...head,
    choices: [{ index: 0, delta, finish_reason: reason }],
  });
  const signature = /^gemini-3/.test(body.model) && { extra_content: { google: { thought_signature: freshId() } } };
  const callFrames = calls.flatMap((call, index): Frame[] => {
    const opening = { index, id: `call_${freshId()}`, type: 'function', function: { name: call.name, arguments: '' } };
    return [
      { data: chunk({ tool_calls: [{ ...opening, ...(index === 0 && signature) }] }) },
      ...deltas(call.arguments, (piece) => chunk({ tool_calls: [{ index, function: { arguments: piece } }] })),
    ];
  });
  const counts = {
    prompt_tokens: usage.input,
    prompt_tokens_details: { cached_tokens: usage.cacheRead, cache_write_tokens: usage.cacheWrite },
    completion_tokens: usage.output,
    completion_tokens_details: { reasoning_tokens: usage.reasoning },
    total_tokens: usage.input + usage.output,
  };
  return [
    { data: chunk({ role: 'assistant', content: '' }) },
    ...deltas(reasoning ?? '', (piece) => chunk({ reasoning_content: piece })),
    ...deltas(text, (piece) => chunk({ content: piece })),
    ...callFrames,
    { data: chunk({}, FINISH_REASONS[stop]) },
    ...(body.stream_options?.include_usage ? [{ data: { ...head, choices: [], usage: counts } }] : []),
    { data: '[DONE]' },
  ];
}
