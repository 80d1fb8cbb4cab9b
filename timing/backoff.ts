/** Waits in milliseconds that grow with each failure. */
export interface Backoff {
  first: number;
  longest: number;
  /** Default 2. */
  factor?: number;
  /** Spreads each wait by this share to either side, so that those who failed together do not return together. */
  jitter?: number;
}

/** The wait that follows `failures` earlier ones. Without jitter it draws no random number, so workflows can use it. */
export function backoff({ first, longest, factor = 2, jitter }: Backoff, failures: number): number {
  const ms = Math.min(longest, first * factor ** failures);
  return jitter ? ms * (1 + jitter * (2 * Math.random() - 1)) : ms;
}
