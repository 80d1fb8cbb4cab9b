import { ToolError } from 'perdure';
import { RE2JS } from 're2js';

const MAX_CACHED = 500;
const compiled = new Map<string, RE2JS>();

/** Models write these patterns, and RE2 matches any of them in linear time. */
export function skuFilter(pattern: string): RE2JS {
  if (compiled.size > MAX_CACHED) compiled.clear();
  try {
    const filter = compiled.get(pattern) ?? RE2JS.compile(pattern, RE2JS.CASE_INSENSITIVE);
    compiled.set(pattern, filter);
    return filter;
  } catch (error) {
    throw new ToolError(
      `The sku_regexp ${JSON.stringify(pattern)} is refused: ${Object(error).message}. Use RE2 syntax, which has no lookahead or backreferences.`,
    );
  }
}

export function matchesSku(pattern: string | null, sku: string): boolean {
  return pattern === null || skuFilter(pattern).matcher(sku).find();
}
