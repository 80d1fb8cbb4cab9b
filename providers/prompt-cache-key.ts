import { createHash } from 'node:crypto';

/** OpenAI takes 64 characters, a session id may have 128, and it is not the provider's business. */
export function promptCacheKey(cacheKey: string): string {
  return createHash('sha256').update(cacheKey).digest('hex').slice(0, 32);
}
