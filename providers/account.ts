import { createHash } from 'node:crypto';
import { fieldsOf } from '../schema/json.js';
import type { ProviderOptions } from './options.js';

/** A digest of where a built-in provider's requests go, and as whom. `vendor` begins the names of its variables. */
export function accountOf({ client, baseURL, apiKey, headers }: ProviderOptions, vendor: string): string {
  const { env } = process;
  const own = fieldsOf(client);
  const parts = client
    ? [own.baseURL, own.apiKey, own.authToken].filter((part) => typeof part === 'string')
    : [baseURL ?? env[`${vendor}_BASE_URL`], apiKey ?? env[`${vendor}_API_KEY`] ?? env[`${vendor}_AUTH_TOKEN`]];
  return createHash('sha256')
    .update(JSON.stringify([parts, headers]))
    .digest('hex');
}
