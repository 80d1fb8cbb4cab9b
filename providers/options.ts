import type { Duration } from '../schema/duration.js';
import type { JsonObject } from '../schema/json.js';
import { ModelError } from '../schema/model.js';

export interface ProviderOptions<Client = unknown> {
  /** Defaults to `ANTHROPIC_API_KEY` or `OPENAI_API_KEY`. */
  apiKey?: string;
  /** Defaults to `ANTHROPIC_BASE_URL` or `OPENAI_BASE_URL`. */
  baseURL?: string;
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** Further top-level fields of every request. They replace those that Perdure sets. */
  body?: JsonObject;
  /** An SDK client of your own, such as one for Bedrock or Azure. It takes the place of `apiKey` and `baseURL`. */
  client?: Client;
  /** In tokens. Needed only for a model that Perdure does not know. */
  contextWindow?: number;
  /** How long the model may stay silent before the attempt is given up. Defaults to three minutes. */
  stallTimeout?: Duration;
}

/** Fails before the HTTP client can, whose complaint about a malformed header would quote the key. */
export function readKey(given: string | undefined, variable: string): string | undefined {
  const key = (given ?? process.env[variable])?.trim();
  if (key && /[^ -~]/.test(key)) {
    const source = given === undefined ? variable : '`apiKey`';
    throw new ModelError('unauthorized', `${source} holds a line break or another character that no key has.`);
  }
  return key || undefined;
}

export function missingKey(variable: string): ModelError {
  return new ModelError('unauthorized', `There is no API key. Set ${variable} for the worker, or pass \`apiKey\`.`);
}

export function readBaseURL(given: string | undefined, variable: string): string | undefined {
  const url = (given ?? process.env[variable])?.trim();
  if (url && !(/^https?:\/\//i.test(url) && URL.canParse(url))) {
    const source = given === undefined ? variable : '`baseURL`';
    const problem = `${source} is ${JSON.stringify(url)}`;
    throw new ModelError('invalid_request', `${problem}. Use a URL that starts with http(s)://.`);
  }
  return url || undefined;
}
