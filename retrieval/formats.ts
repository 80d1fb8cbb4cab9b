import { isUtf8 } from 'node:buffer';
import { chunkByHeading } from '../markdown/chunk.js';
import { decodeText, detectEncoding, encodingNamed, looksBinary } from '../markdown/decode.js';
import { splitFrontMatter } from '../markdown/front-matter.js';
import { Lines } from '../markdown/lines.js';
import { MB } from '../schema/constants.js';
import { orUndefined } from '../schema/fallible.js';
import { cleanText } from '../schema/json.js';
import { KNOWLEDGE_LIMITS, type Place } from '../schema/knowledge.js';
import { isBlank } from '../schema/text.js';

const CHUNK = { chars: 1200, overlap: 120 };
const PAGE_BREAK = '\n\n';
/** How other code pages read in Windows-1252: a whole word of accented letters and signs, or Shift JIS's kana. */
const GARBLED = /[¡-ÿ]{5,20}|(?:[‚ƒ].){3,10}/g;

export type ChunkDetails = Omit<Place, 'document'>;
type Passage = Omit<ChunkDetails, 'title'> & { text: string };

/** A document as text, and its passages, each of which is exactly a stretch of that text. */
export interface Content {
  text: string;
  title?: string;
  passages: Passage[];
}

/** The conversions that can take seconds, which a worker must keep off its main thread. */
export interface Converters {
  html(html: string): Promise<string>;
  pdf(bytes: Uint8Array): Promise<string[]>;
}

/** Throws an error that tells the document's owner what is wrong with it. */
export async function readContent(data: Uint8Array, mediaType: string, convert: Converters): Promise<Content> {
  const [type] = mediaType.split(';');
  if (type === 'application/pdf') return fromPages(await convert.pdf(data));
  if (isBinary(data)) throw new Error('The file is not Markdown, text, HTML or PDF. Convert it to one of those.');
  const charset = /charset=([^;\s]+)/.exec(mediaType)?.[1];
  if (type === 'text/html') return fromMarkdown(cleanText(await convert.html(decodeHtml(data, charset))));
  const text = cleanText(decode(data, charset));
  return type === 'text/markdown'
    ? fromMarkdown(text)
    : { text, passages: plainPassages(new Lines(text), 0, text.length) };
}

/** An export may leave a zero byte after a value, where a binary file has many. */
function isBinary(data: Uint8Array): boolean {
  if (!looksBinary(data)) return false;
  const rest = data.filter((byte) => byte !== 0);
  return data.length - rest.length > Math.max(1, data.length / 100) || looksBinary(rest);
}

/** Unless it is named, Windows-1252 is only a guess. */
function decode(data: Uint8Array, charset: string | undefined): string {
  const text = decodeText(data, charset);
  if (detectEncoding(data, charset) !== 'windows-1252' || encodingNamed(charset ?? '') === 'windows-1252') return text;
  for (const { 0: run, index } of text.matchAll(GARBLED)) {
    if (new Set(run).size < 4) continue;
    const where = `Line ${text.slice(0, index).split('\n').length} reads as "${run}", so the file's encoding is unknown`;
    throw new Error(`${where}. Save it as UTF-8, or name its charset in mediaType.`);
  }
  return text;
}

function decodeHtml(data: Uint8Array, charset: string | undefined): string {
  if (data.length > KNOWLEDGE_LIMITS.htmlBytes) {
    throw new Error(
      `The page has ${data.length} bytes, and the limit for HTML is ${KNOWLEDGE_LIMITS.htmlBytes / MB} MB. Split it, or send it as Markdown.`,
    );
  }
  return decode(data, charset ?? declaredCharset(data));
}

/** Editors change a file's encoding and leave its declaration, so bytes that are valid UTF-8 outrank it. */
function declaredCharset(data: Uint8Array): string | undefined {
  if (isUtf8(data)) return undefined;
  const head = Buffer.from(data.subarray(0, 4096)).toString('latin1');
  const declared = /<meta\s[^>]{0,200}?charset\s*=\s*["']?([\w:.-]+)/i.exec(head)?.[1];
  return declared?.toLowerCase().startsWith('utf') ? undefined : declared;
}

function fromMarkdown(text: string): Content {
  const passages = chunkByHeading(text, CHUNK).map(({ breadcrumb, headingId: _id, ...chunk }) => ({
    ...chunk,
    headings: breadcrumb,
  }));
  return { text, title: titleOf(text), passages };
}

function titleOf(markdown: string): string | undefined {
  // Front matter that is not YAML costs only the title.
  const title = orUndefined(() => splitFrontMatter(markdown).data.title);
  return typeof title === 'string' ? cleanText(title.slice(0, 500)) : undefined;
}

function fromPages(pages: string[]): Content {
  if (pages.every(isBlank)) throw new Error('The PDF has no text, as a scan has none. Run it through OCR first.');
  const lines = new Lines(pages.join(PAGE_BREAK));
  let start = 0;
  const passages = pages.flatMap((page, index) => {
    const found = plainPassages(lines, start, start + page.length);
    start += page.length + PAGE_BREAK.length;
    return found.map((passage) => ({ ...passage, page: index + 1 }));
  });
  return { text: lines.source, passages };
}

/** What would be markup is masked with letters for the chunker, which then sees only paragraphs, at the same offsets. */
function plainPassages(lines: Lines, from: number, to: number): Passage[] {
  const masked = lines.source.slice(from, to).replace(/[#=\-`~<>[*_+|]/g, 'x');
  return chunkByHeading(masked, { ...CHUNK, frontMatter: false }).map(({ start, end }) => ({
    ...lines.range(from + start, from + end),
    text: lines.source.slice(from + start, from + end),
    headings: [],
  }));
}
