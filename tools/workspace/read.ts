import { readdir, readFile } from 'node:fs/promises';
import { z } from 'zod';
import { decodeText, detectEncoding, looksBinary } from '../../markdown/decode.js';
import { defineTool, type OutputWithFiles, type Tool, ToolError, withFiles } from '../../schema/tool.js';
import { imageType, isPdf, pdfText } from '../media.js';
import { explaining, requireSmallFile, statExisting } from './files.js';
import { linesOf, numbered } from './lines.js';
import { type Location, locate, pathSchema, type Root } from './paths.js';

const PAGE_LINES = 2000;
const PAGE_BYTES = 48_000;

const input = z.object({
  path: pathSchema,
  offset: z.int().min(0).default(1).describe('The first line to show, counted from 1.'),
  limit: z.int().min(1).default(PAGE_LINES).describe('How many lines at most.'),
});

type Range = Omit<z.infer<typeof input>, 'path'>;

export function readTool(root: Root): Tool {
  return defineTool({
    name: 'read',
    description:
      'Reads a text file or a PDF as numbered lines, shows an image, or lists a folder. ' +
      'A long file comes in pages, and each says where the next begins.',
    input,
    effect: 'idempotent',
    output: { maxLines: PAGE_LINES + 10 },
    run: ({ path, ...range }, context) =>
      explaining(path, async () => read(await locate(root, context, path), range, context.signal)),
  });
}

async function read(location: Location, range: Range, signal: AbortSignal): Promise<string | OutputWithFiles> {
  const { path, name } = location;
  const stats = await statExisting(location);
  if (stats.isDirectory()) return page(await listing(path), range);
  requireSmallFile(location, stats);

  const bytes = await readFile(path);
  const mediaType = imageType(bytes);
  if (mediaType) return withFiles(name, [{ data: bytes, mediaType, name }]);
  if (isPdf(bytes)) return page(linesOf(await pdfText(bytes, name, signal)), range);
  if (looksBinary(bytes)) throw new ToolError(`${name} is binary (${bytes.length} bytes) and cannot be shown as text.`);
  const text = page(linesOf(decodeText(bytes)), range);
  return detectEncoding(bytes) === 'windows-1252' ? `${text}\n[Not UTF-8; read as Windows-1252.]` : text;
}

async function listing(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries.map((entry) => entry.name + (entry.isDirectory() ? '/' : '')).sort();
}

/** A line is never cut here. One too long for a page comes alone, and is paged like any long output. */
function page(lines: readonly string[], { offset, limit }: Range): string {
  if (lines.length === 0) return '[Empty.]';
  if (offset > lines.length) throw new ToolError(`Offset ${offset} is past the end: the last line is ${lines.length}.`);
  const first = Math.max(offset, 1);
  const shown: string[] = [];
  let bytes = 0;
  for (const line of lines.slice(first - 1, first - 1 + Math.min(limit, PAGE_LINES))) {
    const entry = numbered(line, first + shown.length);
    bytes += Buffer.byteLength(entry) + 1;
    if (bytes > PAGE_BYTES && shown.length > 0) break;
    shown.push(entry);
  }
  const next = first + shown.length;
  if (next <= lines.length) shown.push(`[Lines ${first}-${next - 1} of ${lines.length}. Go on with offset ${next}.]`);
  return shown.join('\n');
}
