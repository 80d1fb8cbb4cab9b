import { InvalidArgumentError } from 'commander';
import { orUndefined } from '../schema/fallible.js';
import { isObject, type JsonObject } from '../schema/json.js';

export function integer(least: number, most = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${least} to ${most}.`);
  };
}

export const port = integer(0, 65_535);

export function fraction(text: string): number {
  if (/^[\d.]+$/.test(text) && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Use a number from 0 to 1.');
}

export function encoding(label: string): string {
  const name = orUndefined(() => new TextDecoder(label).encoding);
  if (name) return name;
  throw new InvalidArgumentError('Use a name such as utf-8, windows-1251, gbk or shift_jis.');
}

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function jsonObject(text: string): JsonObject {
  // The same advice serves for text that is not JSON at all.
  const value: unknown = orUndefined(() => JSON.parse(text));
  if (isObject(value)) return value;
  throw new InvalidArgumentError(`Use a JSON object, such as '{"page":"/cart"}'.`);
}
