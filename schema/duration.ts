import ms from 'ms';

/** Milliseconds, or text such as `'30s'`, `'5m'` or `'2 days'`. */
export type Duration = number | string;

export function milliseconds(duration: Duration): number {
  const value = typeof duration === 'number' ? duration : duration && ms(duration as ms.StringValue);
  if (!value || !Number.isFinite(value) || value < 0) {
    throw new RangeError(`${JSON.stringify(duration)} is not a duration. Use a positive value such as '30s' or '5m'.`);
  }
  return value;
}
