export const MB = 1024 * 1024;

/** The size of a full run, or under `--quick` one that only shows that the part works. */
export function sized<T>(full: T, quick: T): T {
  return process.env.BENCH_QUICK ? quick : full;
}

/** Milliseconds on a clock that all processes of this machine share. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = now();
  await work();
  return now() - start;
}

export function range(length: number, from = 0): number[] {
  return Array.from({ length }, (_, index) => from + index);
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number): number => sorted[index] ?? Number.NaN;
  return (at((sorted.length - 1) >> 1) + at(sorted.length >> 1)) / 2;
}

/** Samples each in turn, round after round, so that a machine whose speed drifts treats all alike. */
export async function interleave<Name extends string, Sample>(
  rounds: number,
  blocks: Record<Name, (round: number) => Promise<Sample[]>>,
): Promise<Record<Name, Sample[]>> {
  const names = Object.keys(blocks) as Name[];
  const samples = Object.fromEntries(names.map((name) => [name, [] as Sample[]])) as Record<Name, Sample[]>;
  for (const round of range(rounds)) {
    for (const name of round % 2 ? names.toReversed() : names) samples[name].push(...(await blocks[name](round)));
  }
  return samples;
}
