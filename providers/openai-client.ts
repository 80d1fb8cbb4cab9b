import type { APIError, OpenAI } from 'openai';
import { isObject } from '../schema/json.js';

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
