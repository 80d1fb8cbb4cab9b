import { z } from 'zod';
import { defineTool, type Tool } from '../../schema/tool.js';
import { explaining } from './files.js';
import { withMatcher } from './matcher.js';
import { locate, type Root } from './paths.js';
import { scopeFields, walk } from './walk.js';

const MAX_FILES = 1000;

export function globTool(root: Root): Tool {
  return defineTool({
    name: 'glob',
    description: 'Finds files by name. A pattern without a slash matches at any depth. Skips what .gitignore excludes.',
    input: z.object({
      pattern: z.string().min(1).max(1000).describe('Such as *.md or src/**/*.{ts,js}'),
      ...scopeFields,
    }),
    effect: 'idempotent',
    run: ({ pattern, path, include_ignored }, context) =>
      explaining(path, () =>
        withMatcher(context.signal, async (matcher) => {
          const start = await locate(root, context, path);
          const names: string[] = [];
          for await (const { name } of walk(start, { glob: pattern, includeIgnored: include_ignored }, matcher)) {
            if (names.length < MAX_FILES) names.push(name);
            else return `${names.join('\n')}\n[Stopped at ${MAX_FILES} files. Narrow the pattern or the path.]`;
          }
          return names.join('\n') || `No file matches ${pattern}.`;
        }),
      ),
  });
}
