export type Json = string | number | boolean | null | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

/** Postgres refuses NUL in text, and both it and the providers refuse half a surrogate pair. */
export function cleanText(text: string): string {
  return text.toWellFormed().replaceAll('\0', '\uFFFD');
}

/**
 * A value as it will read back from the log: plain JSON, with every key and string cleaned.
 * Cleaning works on the values, so text that merely spells an escape such as `\u0000` is left alone.
 */
export function cleanJson<T>(value: T): T {
  const text = JSON.stringify(value);
  return /\\u(0000|d[89a-f])/.test(text) ? JSON.parse(text, cleanMember) : JSON.parse(text);
}

function cleanMember(_key: string, value: Json): Json {
  if (typeof value === 'string') return cleanText(value);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [cleanText(key), member]));
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The fields of a value of unknown kind, such as one that was thrown. Null and undefined have none. */
export function fieldsOf(value: unknown): Record<PropertyKey, unknown> {
  return value === null || value === undefined ? {} : (value as Record<PropertyKey, unknown>);
}

/** Whether objects and arrays nest more than `levels` deep. Recursive serialisers overflow the stack on such values. */
export function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => nestsDeeperThan(member, levels - 1));
}

/** JSON with sorted keys, so that equal values give equal text. */
export function canonicalJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${members.map(([key, member]) => `${JSON.stringify(key)}:${canonicalJson(member)}`).join(',')}}`;
}
