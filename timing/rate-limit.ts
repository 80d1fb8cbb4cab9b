import { LRUCache } from 'lru-cache';

/**
 * When a request stops counting. With `window` it does after the period, so no period ever holds more than the limit.
 * With `steady` they do one by one at an even pace, as in a token bucket, so a caller who is refused waits little.
 */
type Refill = 'window' | 'steady';

/** Counts each owner's requests. A burst of the whole allowance passes. */
export class RateLimit {
  /** For each owner, the times at which its requests stop counting, earliest first. */
  private readonly expiries = new LRUCache<string, number[]>({ max: 100_000 });

  constructor(
    readonly requests: number,
    readonly perMs: number,
    private readonly refill: Refill,
  ) {}

  /** Returns 0 if the request may pass, or else the seconds until one may. */
  take(owner: string, now = performance.now()): number {
    const { requests, perMs, refill } = this;
    const expiries = this.expiries.get(owner) ?? [];
    while ((expiries[0] ?? Infinity) <= now) expiries.shift();
    if (expiries.length >= requests) return Math.ceil(((expiries[0] ?? Infinity) - now) / 1000);
    expiries.push(refill === 'window' ? now + perMs : (expiries.at(-1) ?? now) + perMs / requests);
    this.expiries.set(owner, expiries);
    return 0;
  }
}
