import type Anthropic from '@anthropic-ai/sdk';
import type { Provider } from '../../schema/model.js';
import { createProvider } from '../adapter.js';
import type { MediaLimits } from '../attachments.js';
import type { OpenStream } from '../exchange.js';
import { missingKey, type ProviderOptions, readBaseURL, readKey } from '../options.js';
import { claudeModel } from './models.js';
import { renderRequest } from './request.js';
import { MessagesReader } from './stream.js';

/** Loose on purpose: the Bedrock and Vertex clients are built on their own copy of the SDK. */
type MessagesClient = { messages: { create(body: never, options: never): unknown } };

/** A request may be 32 MB and an image 5 MB, both after base64. */
const MEDIA: Omit<MediaLimits, 'pdfPages'> = {
  images: 100,
  imageBytes: 3_932_160,
  imageSide: (images) => (images > 20 ? 2000 : 8000),
  totalBytes: 21_000_000,
};

/** A model behind Anthropic's Messages API. `anthropic('ID')` is what `'anthropic/ID'` stands for. */
export function anthropic(model: string, options: ProviderOptions<MessagesClient> = {}): Required<Provider> {
  const { contextWindow } = claudeModel(model);
  return createProvider(model, options, {
    prefix: 'anthropic',
    media: { ...MEDIA, pdfPages: contextWindow === 1_000_000 ? 600 : 100 },
    connect: () => connect(options),
    render: (request, messages) => renderRequest(model, request, messages),
    send: (client, body, call): Promise<OpenStream<Anthropic.RawMessageStreamEvent>> =>
      (client as Anthropic).messages.create(body, call).withResponse(),
    reader: (draft) => new MessagesReader(draft),
    contextWindow: () => contextWindow,
  });
}

async function connect(options: ProviderOptions): Promise<MessagesClient> {
  const baseURL = readBaseURL(options.baseURL, 'ANTHROPIC_BASE_URL');
  const apiKey = readKey(options.apiKey, 'ANTHROPIC_API_KEY');
  const authToken = apiKey ? undefined : readKey(undefined, 'ANTHROPIC_AUTH_TOKEN');
  if (!apiKey && !authToken) throw missingKey('ANTHROPIC_API_KEY');
  const { Anthropic } = await import('@anthropic-ai/sdk');
  // The worker has a span for each call. The SDK's own would count its tokens a second time.
  return new Anthropic({ apiKey, authToken, baseURL, maxRetries: 0, streamIdleTimeout: null, openTelemetry: false });
}
