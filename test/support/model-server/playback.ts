import type { ServerResponse } from 'node:http';
import type { Answer, Api, Frame, Reply, ScriptedError, Seen } from './types.js';

const PING_INTERVAL = 50;
const OVERLOADED: ScriptedError = { status: 529, message: 'Overloaded' };

const estimateTokens = (text: string): number => Math.ceil(Buffer.byteLength(text) / 4);

/** Images and PDFs cost a flat amount, not the length of their base64. */
export function requestTokens(raw: string): number {
  if (!raw.includes('base64')) return estimateTokens(raw);
  return estimateTokens(raw.replace(/("data":"|;base64,)[\w+/=]+/g, (match) => match.slice(0, 4000)));
}

export function sendError(response: ServerResponse, api: Api, error: ScriptedError): void {
  response.writeHead(error.status, { 'content-type': 'application/json', ...error.headers });
  response.end(JSON.stringify(api.errorBody(error)));
}

export async function play(response: ServerResponse, api: Api, seen: Seen, reply: Reply): Promise<void> {
  if (reply.error && reply.fault !== 'error-in-stream') return sendError(response, api, reply.error);
  const frames = api.stream(toAnswer(reply, seen), seen.body);
  const encode = (some: Frame[]): string => some.map((frame) => api.encode(frame.data)).join('');
  response.writeHead(200, { 'content-type': 'text/event-stream', ...api.rateLimitHeaders() });
  if (!reply.fault && !reply.hold) return void response.end(encode(frames));

  const pause = Math.max(1, frames.findIndex((frame) => frame.isDelta) + 1);
  await new Promise((written) => response.write(encode(frames.slice(0, pause)), written));
  await Promise.race([reply.hold, seen.closed]);
  switch (reply.fault) {
    case 'stall': {
      const pings = setInterval(() => response.write(api.ping), PING_INTERVAL);
      return seen.closed.then(() => clearInterval(pings));
    }
    case 'cut':
      return void response.end();
    case 'drop':
      return void response.destroy();
    case 'error-in-stream':
      return void response.end(api.encode(api.errorEvent(reply.error ?? OVERLOADED)));
    default:
      response.end(encode(frames.slice(pause)));
  }
}

function toAnswer({ text = '', reasoning, calls: wanted = [], stop, usage }: Reply, seen: Seen): Answer {
  const calls = wanted.map((call) => ({
    name: call.name,
    arguments: call.arguments ?? JSON.stringify(call.input ?? {}),
  }));
  const written = [reasoning, text, ...calls.map((call) => call.name + call.arguments)].join('');
  return {
    text,
    reasoning,
    calls,
    stop: stop ?? (calls.length > 0 ? 'calls' : 'end'),
    usage: {
      input: requestTokens(seen.raw),
      output: estimateTokens(written),
      reasoning: estimateTokens(reasoning ?? ''),
      cacheRead: 0,
      cacheWrite: 0,
      ...usage,
    },
  };
}
