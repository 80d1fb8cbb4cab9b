import { inspect } from 'node:util';
import type { OpenAI } from 'openai';
import type { Embedder } from '../schema/knowledge.js';
import type { ModelError } from '../schema/model.js';
import { keepSecrets } from '../schema/secrets.js';
import { toModelError } from './errors.js';
import { connectCompatible, endpointOf } from './openai-client.js';
import { missingKey, type ProviderOptions } from './options.js';
import { withSettingsCheck } from './settings-check.js';

export interface EmbedderOptions extends Pick<ProviderOptions, 'apiKey' | 'baseURL' | 'headers' | 'body'> {
  /** Asks for shorter vectors, where the model can give them. */
  dimensions?: number;
  /**
   * What to send as `input_type`. A compatible server gets `query` and `passage` unless it refuses them, and
   * OpenAI gets none.
   */
  inputTypes?: { query: string; passage: string } | false;
  /** Put before each text, for a model that expects it and a server that does not add it. */
  prefixes?: { query?: string; passage?: string };
}

/** `embedder('openai/ID')` is what `'openai/ID'` stands for. Nothing is loaded and no key is needed until its first call. */
export function embedder(name: string, options: EmbedderOptions = {}): Embedder {
  const [, prefix, model = ''] = /^(openai|openai-compatible)\/(.+)$/.exec(name) ?? [];
  if (!model) throw notAnEmbedder(name);
  const { dimensions, prefixes, headers, body } = options;
  keepSecrets(options, headers);
  let inputTypes = options.inputTypes ?? (prefix === 'openai-compatible' && { query: 'query', passage: 'passage' });
  let client: OpenAI | undefined;

  async function request(texts: string[], type?: string, signal?: AbortSignal): Promise<ArrayLike<number>[]> {
    client ??= await connect(prefix === 'openai', options);
    // Left to itself the SDK asks for base64, and misreads the numbers of a server that ignores that.
    const fields = { model, input: texts, encoding_format: 'float' as const, dimensions, input_type: type, ...body };
    const { data } = await client.embeddings.create(fields, { signal, headers, maxRetries: 2 }).catch((error) => {
      throw toModelError(error, 'unavailable');
    });
    return data.toSorted((a, b) => a.index - b.index).map(({ embedding }) => embedding);
  }

  const made: Embedder = {
    id: [name, dimensions, prefixes?.passage].filter(Boolean).join(':'),
    async embed(texts, { input, signal }) {
      const prefixed = texts.map((text) => (prefixes?.[input] ?? '') + text);
      const type = inputTypes ? inputTypes[input] : undefined;
      try {
        return await request(prefixed, type, signal);
      } catch (error) {
        if (!type || options.inputTypes || (error as ModelError).code !== 'invalid_request') throw error;
        const vectors = await request(prefixed, undefined, signal);
        inputTypes = false;
        return vectors;
      }
    },
  };
  return withSettingsCheck(made, async () => connect(prefix === 'openai', options));
}

function connect(isOpenAI: boolean, options: EmbedderOptions): Promise<OpenAI> {
  if (isOpenAI && !endpointOf(options).apiKey) throw missingKey('OPENAI_API_KEY');
  return connectCompatible(options, "Set OPENAI_BASE_URL to the embedding server's address.");
}

export function resolveEmbedder(value: string | Embedder): Embedder {
  if (typeof value === 'string') return embedder(value);
  if (value?.id && typeof value.id === 'string' && typeof value.embed === 'function') return value;
  throw notAnEmbedder(value);
}

function notAnEmbedder(value: unknown): TypeError {
  return new TypeError(
    `${inspect(value, { depth: -1 })} is not an embedder. Use 'openai/ID', 'openai-compatible/ID', or an object with \`id\` and \`embed\`.`,
  );
}
