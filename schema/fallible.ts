/** For a parser or a look-up that can say "no" only by throwing, where the reason is of no use. */
export function orUndefined<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
