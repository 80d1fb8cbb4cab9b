import { isDeepStrictEqual } from 'node:util';
import { cleanJson, isObject, type JsonObject } from '../../schema/json.js';
import type { Tool } from '../../schema/tool.js';

/** Parsed arguments as an approver sees them. What JSON would drop or refuse is spelled out. */
export function shownInput(input: unknown): JsonObject {
  const shown = cleanJson(JSON.parse(JSON.stringify(input, spellOut) ?? 'null'));
  return isObject(shown) ? shown : { value: shown };
}

function spellOut(_key: string, value: unknown): unknown {
  const kind = Object.prototype.toString.call(value);
  if (kind === '[object Map]' || kind === '[object Set]') return [...(value as Iterable<unknown>)];
  const isOddNumber = typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));
  return isOddNumber || kind === '[object RegExp]' ? String(value) : value;
}

/**
 * Arguments that today's schema accepts and that are what was approved, if there are any. They have to be parsed again,
 * since the log holds only JSON. A default may have changed since, or be new each time, so the approved values are also
 * tried in its place.
 */
export async function approvedInput(
  tool: Tool,
  written: JsonObject,
  approved: JsonObject,
): Promise<{ input: unknown } | undefined> {
  const wanted = shownInput(approved);
  for (const candidate of [written, withDefaults(written, approved), approved]) {
    // A transform may throw on its own output.
    const parsed = await tool.input.safeParseAsync(structuredClone(candidate)).catch(() => undefined);
    if (parsed?.success && isDeepStrictEqual(shownInput(parsed.data), wanted)) return { input: parsed.data };
  }
  return undefined;
}

function withDefaults(written: unknown, approved: unknown): unknown {
  if (Array.isArray(written) && Array.isArray(approved))
    return written.map((item, index) => withDefaults(item, approved[index]));
  if (!isObject(written) || !isObject(approved)) return written;
  const own = Object.entries(written).map(([key, value]) => [key, withDefaults(value, approved[key])]);
  return { ...approved, ...Object.fromEntries(own) };
}
