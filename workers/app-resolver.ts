import type { ResolveHook } from 'node:module';
import { extname } from 'node:path';

const OWN_ENTRY = /^perdure(?:\/(client|tools|markdown|testing))?$/;
/** What Perdure's API is written in, so an app may import these without installing them. */
const LENT = /^(zod|kysely)(\/|$)/;
const TYPESCRIPT = /^file:(?!.*\/node_modules\/)[^?]*\.tsx?(\?|$)/;

/** A module hook, which Node runs on a thread of its own. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const own = OWN_ENTRY.exec(specifier);
  // A second copy of the package would throw errors that fail our `instanceof` checks.
  if (own) return next(new URL(`../${own[1] ?? '.'}/index${extname(import.meta.url)}`, import.meta.url).href, context);
  try {
    const resolved = await next(specifier, context);
    // As CommonJS, the app would `require` that second copy, and could not use top-level await.
    return TYPESCRIPT.test(resolved.url) ? { ...resolved, format: 'module' } : resolved;
  } catch (error) {
    if (!LENT.test(specifier)) throw error;
    return next(specifier, { ...context, parentURL: import.meta.url });
  }
};
