import type { APIError, OpenAI } from 'openai';
import { isObject } from '../schema/json.js';
import { ModelError } from '../schema/model.js';
import { type ProviderOptions, readBaseURL, readKey } from './options.js';

export async function createOpenAIClient(apiKey: string, baseURL: string | undefined): Promise<OpenAI> {
  const sdk = await import('openai');

  /** The SDK keeps only a body's `error` member. Gemini wraps its body in an array, and others have no such member. */
  class Client extends sdk.OpenAI {
    protected override makeStatusError(
      status: number,
      body: object,
      text: string | undefined,
      headers: Headers,
    ): APIError {
      const first: unknown = Array.isArray(body) ? body[0] : body;
      return super.makeStatusError(status, isObject(first) && first.error ? first : { error: first }, text, headers);
    }
  }

  return new Client({ apiKey, baseURL, maxRetries: 0 });
}

export function endpointOf({ apiKey, baseURL }: ProviderOptions): Pick<ProviderOptions, 'apiKey' | 'baseURL'> {
  return { apiKey: readKey(apiKey, 'OPENAI_API_KEY'), baseURL: readBaseURL(baseURL, 'OPENAI_BASE_URL') };
}

/** A server that may need no key. `advice` is for one that has no address either. */
export async function connectCompatible(options: ProviderOptions, advice: string): Promise<OpenAI> {
  const { apiKey, baseURL } = endpointOf(options);
  if (!apiKey && !baseURL) throw new ModelError('unauthorized', advice);
  // The SDK insists on a key. Local servers ignore it.
  return createOpenAIClient(apiKey ?? 'none', baseURL);
}
