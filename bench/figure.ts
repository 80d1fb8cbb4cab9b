/** One line of the benchmark's table. Each part exports `run()`, which returns these. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  /** As it is printed, such as `<= 1.4`. */
  target?: string;
  met?: boolean;
  /** What a reader must know to take the value rightly. */
  note?: string;
  /** Points for a chart. */
  series?: [x: number, y: number][];
}

export function figure(name: string, value: number, unit: string, note?: string): Figure {
  return { name, value, unit, note };
}

export function atMost(limit: number, name: string, value: number, unit: string, note?: string): Figure {
  return { name, value, unit, target: `<= ${limit}`, met: value <= limit, note };
}

export function atLeast(limit: number, name: string, value: number, unit: string, note?: string): Figure {
  return { name, value, unit, target: `>= ${limit}`, met: value >= limit, note };
}

export function rounded(value: number): string {
  if (!Number.isFinite(value)) return 'none';
  return value.toLocaleString(
    'en',
    Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

/** The ratio of two times, which its note gives. */
export function timeRatio(limit: number, name: string, ms: number, baseline: number): Figure {
  return atMost(limit, name, ms / baseline, 'x', `${rounded(ms)} ms against ${rounded(baseline)} ms`);
}
