import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { anthropic } from './anthropic.js';
import { chat } from './chat.js';
import { play, requestTokens, sendError } from './playback.js';
import { responses } from './responses.js';
import { badStrings } from './shared-rules.js';
import type { Api, Protocol, Script, Seen, Wire } from './types.js';

export type { Protocol, Reply, Script, Seen } from './types.js';

export interface ModelServerOptions {
  /** False keeps `requests` empty, for long runs. */
  record?: boolean;
  /** A request of more tokens gets its protocol's overflow error, and does not reach the script. */
  contextWindow?: number;
  /** Whether `/props` tells the context window, as llama.cpp's does. */
  props?: boolean;
}

/** The script and the options can be assigned at any time. */
export interface ModelServer extends ModelServerOptions {
  url: string;
  env: Record<'ANTHROPIC_API_KEY' | 'ANTHROPIC_BASE_URL' | 'OPENAI_API_KEY' | 'OPENAI_BASE_URL', string>;
  script: Script;
  /** Every valid request. */
  requests: Seen[];
  /** Requests that a real API would have refused, and those on which the script threw. */
  refusals: { protocol: Protocol; violations: string[] }[];
  close(): Promise<void>;
}

const APIS: Record<Protocol, Api> = { anthropic, responses, chat };
const ROUTES: Record<string, Api> = {
  '/v1/messages': anthropic,
  '/v1/responses': responses,
  '/v1/chat/completions': chat,
};
const MAX_BYTES = { anthropic: 32_000_000, responses: 50_000_000, chat: 50_000_000 };

export const echo: Script = ({ lastUser }) => `echo: ${lastUser}`;

/** Why the real API would refuse this body. Empty if it would not. */
export function violations(protocol: Protocol, body: Wire): string[] {
  if (typeof body?.model !== 'string' || !body.model) return ['model: Field required'];
  return [...badStrings(body), ...APIS[protocol].violations(body)];
}

/** Plays Anthropic Messages, OpenAI Responses and Chat Completions on loopback, and refuses what they refuse. */
export async function startModelServer(script: Script = echo, options: ModelServerOptions = {}): Promise<ModelServer> {
  // Idle connections are left for the client to close, so that it never reuses one that is just being closed.
  const http = createServer({ noDelay: true, keepAliveTimeout: 0 });
  await once(http.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  const url = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  const server: ModelServer = {
    ...options,
    url,
    env: { ANTHROPIC_API_KEY: 'test', ANTHROPIC_BASE_URL: url, OPENAI_API_KEY: 'test', OPENAI_BASE_URL: `${url}/v1` },
    script,
    requests: [],
    refusals: [],
    async close() {
      const closed = new Promise((resolve) => http.close(resolve));
      http.closeAllConnections();
      await closed;
    },
  };
  http.on('request', (request, response) => route(server, request, response).catch(() => response.destroy()));
  return server;
}

async function route(server: ModelServer, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const api = ROUTES[request.url?.split('?')[0] ?? ''];
  if (api) return answer(server, api, request, response);
  if (request.url !== '/props' || !server.props)
    return sendError(response, chat, { status: 404, message: 'Not found' });
  response.end(JSON.stringify({ default_generation_settings: { n_ctx: server.contextWindow } }));
}

async function answer(
  server: ModelServer,
  api: Api,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const closed = new Promise<void>((resolve) => response.once('close', () => response.writableEnded || resolve()));
  const chunks: Buffer[] = [];
  await once(
    request.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  const bytes = Buffer.concat(chunks);
  if (bytes.length > MAX_BYTES[api.protocol]) {
    return sendError(response, api, { status: 413, message: 'Request exceeds the maximum allowed number of bytes.' });
  }
  const refuse = (found: string[]): void => {
    server.refusals.push({ protocol: api.protocol, violations: found });
    sendError(response, api, { status: 400, message: found.join('; ') });
  };

  try {
    const raw = bytes.toString();
    const body = JSON.parse(raw);
    const found = violations(api.protocol, body);
    if (!body.stream) found.push('This server only streams');
    if (found.length > 0) return refuse(found);

    const seen = { ...describe(api, body), raw, headers: request.headers, closed };
    if (server.record !== false) server.requests.push(seen);
    if (server.contextWindow && requestTokens(raw) > server.contextWindow) {
      return sendError(response, api, api.overflow(requestTokens(raw), server.contextWindow));
    }
    const reply = await server.script(seen);
    await play(response, api, seen, typeof reply === 'string' ? { text: reply } : reply);
  } catch (error) {
    refuse([`The model server or its script threw: ${error}`]);
  }
}

function describe(api: Api, body: Wire): Omit<Seen, 'raw' | 'headers' | 'closed'> {
  const view = api.view(body);
  const { messages } = view;
  const sinceReply = messages.slice(messages.findLastIndex(({ role }) => role === 'assistant') + 1);
  return {
    ...view,
    protocol: api.protocol,
    model: body.model,
    last: messages.at(-1) ?? { role: 'user', text: '' },
    lastUser: messages.findLast(({ role }) => role === 'user')?.text ?? '',
    results: sinceReply.filter(({ role }) => role === 'tool'),
    body,
  };
}
