import type { RateLimits } from '../schema/model.js';

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function readRateLimits(headers: Headers): RateLimits | undefined {
  const requests = readAllowance(headers, 'requests');
  const tokens = readAllowance(headers, 'tokens');
  return requests || tokens ? { requests, tokens } : undefined;
}

function readAllowance(headers: Headers, kind: keyof RateLimits): RateLimits['tokens'] {
  const header = (field: string): string =>
    headers.get(`anthropic-ratelimit-${kind}-${field}`) ?? headers.get(`x-ratelimit-${field}-${kind}`) ?? '';
  const remaining = count(header('remaining'));
  if (remaining === undefined) return undefined;
  return { limit: count(header('limit')), remaining, reset: resetTime(header('reset')) };
}

function count(text: string): number | undefined {
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** Anthropic sends a time and OpenAI a duration such as `6m0s`. Both become ISO 8601. */
function resetTime(text: string): string | undefined {
  const waits = [...text.matchAll(/([\d.]+)(ms|[smhd])/g)].map(([, n, unit = '']) => Number(n) * (UNITS[unit] ?? 0));
  if (waits.length === 0 && !/^\d{4}-/.test(text)) return undefined;
  const time = new Date(waits.length > 0 ? waits.reduce((sum, wait) => sum + wait, Date.now()) : text);
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString();
}
