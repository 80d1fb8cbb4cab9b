import type { Dirent } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { isAbsolute, join, relative } from 'node:path';
import { z } from 'zod';
import { decodeText } from '../../markdown/decode.js';
import { ToolError } from '../../schema/tool.js';
import { MAX_FILE_BYTES, statExisting } from './files.js';
import type { IgnoreRules, Matcher } from './matcher.js';
import { confine, type Location, pathSchema } from './paths.js';

export const scopeFields = {
  path: pathSchema.default('.').describe('The folder or file to search. By default the whole workspace.'),
  include_ignored: z.boolean().default(false).describe('Also search what .gitignore excludes.'),
};

interface Scope {
  glob?: string | undefined;
  includeIgnored: boolean;
}

/** The regular files at or under a location, a folder's own before its subfolders'. Links to folders are not followed. */
export async function* walk(start: Location, scope: Scope, matcher: Matcher): AsyncGenerator<Location> {
  const stats = await statExisting(start);
  if (stats.isFile()) yield start;
  if (!stats.isDirectory()) return;
  const { root } = start;
  const startBase = start.name === '.' ? '' : `${start.name}/`;
  const pattern = scope.glob ? await compileGlob(scope.glob, start) : undefined;

  async function* descend(base: string, inherited: IgnoreRules[]): AsyncGenerator<Location> {
    matcher.signal.throwIfAborted();
    const rules = scope.includeIgnored ? [] : [...inherited, ...(await rulesIn(root, base))];
    const names = await entriesOf(root, base, base === startBase);
    const ignored = await matcher.ignored(rules, names);
    const kept = names.filter((_, index) => !ignored[index]);
    for (const name of await selected(kept.filter((name) => !name.endsWith('/')))) {
      yield { root, path: join(root, name), name };
    }
    for (const name of kept) if (name.endsWith('/')) yield* descend(name, rules);
  }

  async function selected(names: string[]): Promise<string[]> {
    if (!pattern || names.length === 0) return names;
    const local = names.map((name) => name.slice(startBase.length));
    const matches = await matcher.find(pattern, local);
    return matches.flatMap(([index]) => names[index] ?? []);
  }

  yield* descend(startBase, await rulesAbove(root, startBase, matcher));
}

/** As in `.gitignore`, a glob without a slash matches a name at any depth. */
async function compileGlob(glob: string, start: Location): Promise<RegExp> {
  const { default: picomatch } = await import('picomatch');
  const local = isAbsolute(glob) ? relative(start.path, glob) : glob;
  if (/^\.\.(\/|$)/.test(local)) throw new ToolError(`${glob} leads out of the folder searched. Set path instead.`);
  const [, negation, body = ''] = /^(!(?!\())?(.*)$/s.exec(local) ?? [];
  try {
    return picomatch.makeRe(`${negation ?? ''}${local.includes('/') ? '' : '**/'}${body}`, { dot: true, debug: true });
  } catch (cause) {
    throw new ToolError(`${glob} is not a glob. Write one like src/**/*.{ts,js}.`, { cause });
  }
}

/** Names from the root, in order. A folder's ends in a slash. */
async function entriesOf(root: string, base: string, required: boolean): Promise<string[]> {
  const entries = await readdir(join(root, base), { withFileTypes: true }).catch((error): Dirent[] => {
    if (required) throw error;
    return [];
  });
  const names: string[] = [];
  for (const entry of entries) {
    const name = base + entry.name;
    if (entry.name === '.git') continue;
    if (entry.isDirectory()) names.push(`${name}/`);
    else if (entry.isFile() || (await sizeInside(root, name)) !== undefined) names.push(name);
  }
  return names.sort();
}

/** A folder that was asked for by name is searched even if it is ignored. */
async function rulesAbove(root: string, base: string, matcher: Matcher): Promise<IgnoreRules[]> {
  const rules: IgnoreRules[] = [];
  let parent = '';
  for (const segment of base.split('/').slice(0, -1)) {
    rules.push(...(await rulesIn(root, parent)));
    parent += `${segment}/`;
  }
  const [ignored] = await matcher.ignored(rules, [base]);
  return ignored ? [] : rules;
}

async function rulesIn(root: string, base: string): Promise<IgnoreRules[]> {
  const name = `${base}.gitignore`;
  const size = await sizeInside(root, name);
  if (!size || size > MAX_FILE_BYTES) return [];
  return readFile(join(root, name)).then(
    (bytes) => [{ base, text: decodeText(bytes) }],
    () => [],
  );
}

/** The size of a regular file, or of the one that a link leads to, provided that it lies inside the root. */
async function sizeInside(root: string, name: string): Promise<number | undefined> {
  const path = join(root, name);
  const stats = await stat(path).catch(() => undefined);
  return stats?.isFile() && (await confine(root, path)) ? stats.size : undefined;
}
