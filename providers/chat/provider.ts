import type { OpenAI } from 'openai';
import type { Provider } from '../../schema/model.js';
import { createProvider } from '../adapter.js';
import type { OpenStream } from '../exchange.js';
import { connectCompatible, endpointOf } from '../openai-client.js';
import { OPENAI_MEDIA, openaiModel } from '../openai-models.js';
import type { ProviderOptions } from '../options.js';
import { dialectOf } from './dialects.js';
import { renderRequest } from './request.js';
import { serverWindow } from './server-window.js';
import { ChatReader } from './stream.js';

const NO_ADDRESS = "Set OPENAI_BASE_URL to the server's address, and OPENAI_API_KEY if it has a key.";

/** Loose on purpose, so that a client from another version of the SDK fits. */
type ChatClient = { chat: { completions: { create(body: never, options: never): unknown } } };

export interface CompatibleOptions extends ProviderOptions<ChatClient> {
  /** Whether the model reads images. If not, it is told in a note that one was attached. */
  images?: boolean;
  /** Whether the server takes PDFs. By default only OpenAI's own models do. */
  pdfs?: boolean;
}

/** A model behind Chat Completions. `openaiCompatible('ID')` is what `'openai-compatible/ID'` stands for. */
export function openaiCompatible(model: string, options: CompatibleOptions = {}): Required<Provider> {
  const dialect = dialectOf(model);
  const askServer = serverWindow(() => {
    if (options.client) return { baseURL: undefined, headers: {} };
    const { apiKey, baseURL } = endpointOf(options);
    return { baseURL, headers: { ...(apiKey && { authorization: `Bearer ${apiKey}` }), ...options.headers } };
  });
  return createProvider(model, options, {
    prefix: 'openai-compatible',
    media: {
      ...OPENAI_MEDIA,
      ...(!(options.images ?? dialect.images) && { images: 0 }),
      ...(!(options.pdfs ?? dialect.pdfs) && { pdfPages: 0 }),
    },
    connect: () => connectCompatible(options, NO_ADDRESS),
    render: (request, messages, cacheKey) => renderRequest(model, request, messages, cacheKey),
    send: (client, body, call): Promise<OpenStream<OpenAI.ChatCompletionChunk>> =>
      (client as OpenAI).chat.completions.create(body, call).withResponse(),
    reader: (draft) => new ChatReader(draft, dialect),
    contextWindow: async () => (await askServer()) ?? openaiModel(model)?.contextWindow,
  });
}
