import { LRUCache } from 'lru-cache';
import type { App } from '../schema/app.js';

const DEFAULT_PER_MINUTE = 60_000;
const MINUTE_MS = 60_000;

export function rateOf(app: App, setting: string | undefined): number {
  if (!setting?.trim()) return app.gateway?.requestsPerMinute ?? DEFAULT_PER_MINUTE;
  if (/^[1-9]\d*$/.test(setting.trim())) return Number(setting);
  throw new Error(`PERDURE_RATE_LIMIT is ${JSON.stringify(setting)}. Use a number of requests a minute, such as 600.`);
}

/** A token bucket for each owner. It holds a minute's worth, so a burst of that size passes. */
export class RateLimit {
  private readonly buckets = new LRUCache<string, { tokens: number; at: number }>({ max: 100_000 });

  constructor(readonly perMinute: number) {}

  /** Returns 0 if the request may pass, or else the seconds until one may. */
  take(owner: string): number {
    const now = performance.now();
    const { tokens, at } = this.buckets.get(owner) ?? { tokens: this.perMinute, at: now };
    const available = Math.min(this.perMinute, tokens + ((now - at) * this.perMinute) / MINUTE_MS);
    if (available < 1) return Math.ceil(((1 - available) * 60) / this.perMinute);
    this.buckets.set(owner, { tokens: available - 1, at: now });
    return 0;
  }
}
