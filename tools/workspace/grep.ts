import { readFile, stat } from 'node:fs/promises';
import { z } from 'zod';
import { decodeText, looksBinary } from '../../markdown/decode.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { explaining, MAX_FILE_BYTES, MAX_FILE_MB } from './files.js';
import { clip, linesOf } from './lines.js';
import { type Match, type Matcher, withMatcher } from './matcher.js';
import { type Location, locate, type Root } from './paths.js';
import { scopeFields, walk } from './walk.js';

const input = z.object({
  pattern: z.string().min(1).max(2000).describe('A JavaScript regular expression, matched line by line.'),
  ...scopeFields,
  glob: z.string().max(1000).optional().describe('Only files that match, such as *.ts'),
  literal: z.boolean().default(false).describe('Take the pattern as plain text.'),
  ignore_case: z.boolean().default(false),
  context: z.int().min(0).max(20).default(0).describe('Lines to show around each match.'),
  files_only: z.boolean().default(false).describe('List the files that match, without their lines.'),
  limit: z.int().min(1).max(1000).default(100).describe('The most matches to show.'),
});

type Query = z.infer<typeof input>;

export function grepTool(root: Root): Tool {
  return defineTool({
    name: 'grep',
    description: 'Searches the text of files, and gives path:line:text. Skips binaries and what .gitignore excludes.',
    input,
    effect: 'idempotent',
    run: (query, context) =>
      explaining(query.path, async () => {
        const start = await locate(root, context, query.path);
        return withMatcher(context.signal, (matcher) => grep(start, query, matcher));
      }),
  });
}

async function grep(start: Location, query: Query, matcher: Matcher): Promise<string> {
  const pattern = compile(query);
  const output: string[] = [];
  const skipped: string[] = [];
  let room = query.limit;
  const scope = { glob: query.glob, includeIgnored: query.include_ignored };
  for await (const { path, name } of walk(start, scope, matcher)) {
    const lines = await searchableLines(path);
    if (!lines) skipped.push(name);
    if (!lines?.length) continue;
    const matches = await matcher.find(pattern, lines, query.files_only ? 1 : room + 1);
    const shown = matches.slice(0, room);
    output.push(...(query.files_only ? shown.map(() => name) : excerpt(name, lines, shown, query.context)));
    room -= matches.length;
    if (room < 0) break;
  }
  if (output.length === 0) output.push('No matches.');
  if (room < 0) output.push(`[Stopped at ${query.limit} matches. Narrow the search, or raise limit.]`);
  if (skipped.length > 0)
    output.push(`[Not searched, being unreadable or over ${MAX_FILE_MB} MB: ${clip(skipped.join(', '))}]`);
  return output.join('\n');
}

function compile({ pattern, literal, ignore_case }: Query): RegExp {
  const source = literal ? pattern.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') : pattern;
  // Unicode mode refuses needless escapes such as \" or \-, so it is used only by patterns that need it.
  const needsUnicode = !literal && /\\[pPu]\{|[\u{10000}-\u{10ffff}]/u.test(pattern);
  try {
    return new RegExp(source, (ignore_case ? 'i' : '') + (needsUnicode ? 'u' : ''));
  } catch (error) {
    throw new ToolError(`${(error as Error).message}. Escape special characters, or set literal.`);
  }
}

/** A binary file has no lines. One that cannot be read gives `undefined`. */
async function searchableLines(path: string): Promise<string[] | undefined> {
  try {
    if ((await stat(path)).size > MAX_FILE_BYTES) return undefined;
    const bytes = await readFile(path);
    return looksBinary(bytes) ? [] : linesOf(decodeText(bytes));
  } catch {
    return undefined;
  }
}

function excerpt(name: string, lines: readonly string[], matches: readonly Match[], context: number): string[] {
  const columns = new Map(matches);
  const shown = new Set<number>();
  for (const [index] of matches) {
    for (let at = Math.max(0, index - context); at <= index + context && at < lines.length; at++) shown.add(at);
  }
  return [...shown].map((at) =>
    [name, at + 1, clip(lines[at] ?? '', columns.get(at))].join(columns.has(at) ? ':' : '-'),
  );
}
