import { anthropicViolations } from './anthropic-rules.js';
import { sign } from './signed-thinking.js';
import type { Answer, Api, Frame, ScriptedError, SeenMessage, Wire } from './types.js';
import { blocksOf, deltas, freshId, list, mediaOf, namedEvent, textOf, userMessages } from './wire.js';

const STOP_REASONS = { end: 'end_turn', calls: 'tool_use', length: 'max_tokens', refusal: 'refusal' };
const ERROR_TYPES: Record<number, string> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  529: 'overloaded_error',
};

export const anthropic: Api = {
  protocol: 'anthropic',
  violations: (body) => [...anthropicViolations(body)],
  view: (body) => ({
    system: textOf(body.system),
    tools: list(body.tools).map((tool) => tool.name),
    toolChoice: body.tool_choice?.type ?? 'auto',
    messages: view(body.messages),
  }),
  stream,
  encode: namedEvent,
  ping: namedEvent({ type: 'ping' }),
  errorBody,
  errorEvent: errorBody,
  overflow: (tokens, window) => ({ status: 400, message: `prompt is too long: ${tokens} tokens > ${window} maximum` }),
  rateLimitHeaders() {
    const reset = new Date(Date.now() + 60_000).toISOString();
    return {
      'anthropic-ratelimit-requests-limit': '1000',
      'anthropic-ratelimit-requests-remaining': '999',
      'anthropic-ratelimit-requests-reset': reset,
      'anthropic-ratelimit-tokens-limit': '2000000',
      'anthropic-ratelimit-tokens-remaining': '1990000',
      'anthropic-ratelimit-tokens-reset': reset,
    };
  },
};

function errorBody({ status, type, code, message }: ScriptedError): Wire {
  const details = code && { details: { error_code: code } };
  return { type: 'error', error: { type: type ?? ERROR_TYPES[status] ?? 'api_error', message, ...details } };
}

function view(messages: Wire[]): SeenMessage[] {
  const names = new Map<string, string>();
  return messages.flatMap(({ role, content }): SeenMessage[] => {
    const blocks = blocksOf(content);
    if (role === 'assistant') {
      const calls = blocks
        .filter(({ type }) => type === 'tool_use')
        .map(({ id, name, input }) => ({ id, name, input }));
      for (const { id, name } of calls) names.set(id, name);
      return [{ role, text: textOf(blocks), ...(calls.length > 0 && { calls }) }];
    }
    const results = blocks
      .filter(({ type }) => type === 'tool_result')
      .map(({ tool_use_id, content, is_error }): SeenMessage => {
        const name = names.get(tool_use_id);
        return { role: 'tool', text: textOf(content), name, isError: Boolean(is_error), ...mediaOf(content) };
      });
    return [...results, ...userMessages(blocks)];
  });
}

function stream({ text, reasoning, calls, stop, usage }: Answer, body: Wire): Frame[] {
  const counts = {
    input_tokens: usage.input - usage.cacheRead - usage.cacheWrite,
    cache_read_input_tokens: usage.cacheRead,
    cache_creation_input_tokens: usage.cacheWrite,
    output_tokens: 1,
  };
  const message = { id: `msg_${freshId()}`, type: 'message', role: 'assistant', model: body.model, content: [] };
  const frames: Frame[] = [{ data: { type: 'message_start', message: { ...message, usage: counts } } }];
  let index = 0;
  const delta = (fields: Wire): Wire => ({ type: 'content_block_delta', index, delta: fields });
  const block = (start: Wire, inner: Frame[]): void => {
    frames.push({ data: { type: 'content_block_start', index, content_block: start } }, ...inner);
    frames.push({ data: { type: 'content_block_stop', index: index++ } });
  };

  if (reasoning !== undefined) {
    block({ type: 'thinking', thinking: '', signature: '' }, [
      ...deltas(reasoning, (thinking) => delta({ type: 'thinking_delta', thinking })),
      { data: delta({ type: 'signature_delta', signature: sign(reasoning, body) }) },
    ]);
  }
  if (text) {
    const pieces = deltas(text, (piece) => delta({ type: 'text_delta', text: piece }));
    block({ type: 'text', text: '' }, pieces);
  }
  for (const call of calls) {
    // The real API streams nothing for a call without parameters.
    const json = call.arguments === '{}' ? '' : call.arguments;
    const pieces = deltas(json, (piece) => delta({ type: 'input_json_delta', partial_json: piece }));
    block({ type: 'tool_use', id: `toolu_${freshId()}`, name: call.name, input: {} }, pieces);
  }
  const totals = { output_tokens: usage.output, output_tokens_details: { thinking_tokens: usage.reasoning } };
  frames.push({ data: { type: 'message_delta', delta: { stop_reason: STOP_REASONS[stop] }, usage: totals } });
  return [...frames, { data: { type: 'message_stop' } }];
}
