import type { App } from '../schema/app.js';
import { RateLimit } from '../timing/rate-limit.js';

const DEFAULT_PER_MINUTE = 60_000;
const MINUTE_MS = 60_000;

export function rateLimitOf(app: App, setting: string | undefined): RateLimit {
  return new RateLimit(requestsPerMinute(app, setting), MINUTE_MS, 'steady');
}

function requestsPerMinute(app: App, setting: string | undefined): number {
  if (!setting?.trim()) return app.gateway?.requestsPerMinute ?? DEFAULT_PER_MINUTE;
  if (/^[1-9]\d*$/.test(setting.trim())) return Number(setting);
  throw new Error(`PERDURE_RATE_LIMIT is ${JSON.stringify(setting)}. Use a number of requests a minute, such as 600.`);
}
