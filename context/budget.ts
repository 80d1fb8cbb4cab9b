import { type ContextOptions, type Shares, sharesOf } from '../schema/agent.js';
import type { EventData } from '../schema/events.js';

const DEFAULT = { tokens: 120_000, share: 0.6, maxMessages: 400 };
/** Stands in for a window that was known when the app loaded, but cannot be asked for now. */
const ASSUMED_WINDOW = 128_000;

export type Budget = EventData<'agent.configured'>['budget'];

/** The share of the window that an agent asks for, if that is how it gives its budget. */
export function windowShare({ budget }: ContextOptions = {}): number | undefined {
  if (typeof budget === 'string') return Number.parseFloat(budget) / 100;
  return budget !== undefined && budget <= 1 ? budget : undefined;
}

export function budgetOf(options: ContextOptions = {}, knownWindow?: number): Budget {
  const window = options.window ?? knownWindow;
  const share = windowShare(options);
  const fallback = Math.min(DEFAULT.tokens, (window ?? Number.POSITIVE_INFINITY) * DEFAULT.share);
  const tokens = share === undefined ? Number(options.budget ?? fallback) : share * (window ?? ASSUMED_WINDOW);
  return {
    tokens: Math.floor(tokens),
    shares: sharesOf(options),
    maxMessages: options.maxMessages ?? DEFAULT.maxMessages,
  };
}

/** A budget divided up, in our own estimated tokens. */
export type Allowance = Shares & { total: number; maxMessages: number };

/** `fixed` is what the instructions and tools take; `ratio` is the provider's tokens for each of ours. */
export function allowanceOf({ tokens, shares, maxMessages }: Budget, fixed: number, ratio: number): Allowance {
  const total = Math.floor(tokens / ratio);
  const part = (share: number): number => Math.floor(Math.max(0, total - fixed) * share);
  return {
    total,
    maxMessages,
    distant: part(shares.distant),
    summaries: part(shares.summaries),
    pinned: part(shares.pinned),
    recent: part(shares.recent),
  };
}
