import type { OpenAI } from 'openai';
import type { Provider } from '../../schema/model.js';
import { createProvider } from '../adapter.js';
import type { OpenStream } from '../exchange.js';
import { createOpenAIClient } from '../openai-client.js';
import { OPENAI_MEDIA, openaiModel } from '../openai-models.js';
import { missingKey, type ProviderOptions, readBaseURL, readKey } from '../options.js';
import { renderRequest } from './request.js';
import { ResponsesReader } from './stream.js';

/** Loose on purpose, so that a client from another version of the SDK fits. */
type ResponsesClient = { responses: { create(body: never, options: never): unknown } };

/** A model behind OpenAI's Responses API. `openai('ID')` is what `'openai/ID'` stands for. */
export function openai(model: string, options: ProviderOptions<ResponsesClient> = {}): Required<Provider> {
  return createProvider(model, options, {
    prefix: 'openai',
    media: OPENAI_MEDIA,
    connect: () => connect(options),
    render: (request, messages, cacheKey) => renderRequest(model, request, messages, cacheKey),
    send: (client, body, call): Promise<OpenStream<OpenAI.Responses.ResponseStreamEvent>> =>
      (client as OpenAI).responses.create(body, call).withResponse(),
    reader: (draft) => new ResponsesReader(draft),
    contextWindow: () => openaiModel(model)?.contextWindow,
  });
}

async function connect(options: ProviderOptions): Promise<ResponsesClient> {
  const apiKey = readKey(options.apiKey, 'OPENAI_API_KEY');
  if (!apiKey) throw missingKey('OPENAI_API_KEY');
  return createOpenAIClient(apiKey, readBaseURL(options.baseURL, 'OPENAI_BASE_URL'));
}
