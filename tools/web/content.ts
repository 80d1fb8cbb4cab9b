import { STATUS_CODES } from 'node:http';
import { decodeText, looksBinary } from '../../markdown/decode.js';
import { type OutputWithFiles, ToolError, withFiles } from '../../schema/tool.js';
import { convertHtml } from '../conversion.js';
import { imageType, isPdf, pdfText } from '../media.js';
import type { Download } from './download.js';

const EXCERPT_LENGTH = 200;
/** Enough for any excerpt, and quick to convert. */
const ERROR_PAGE_LENGTH = 30_000;
const MAX_HTML_LENGTH = 2_000_000;
const HTML_TYPES = new Set(['text/html', 'application/xhtml+xml']);
const UNKNOWN_TYPES = new Set(['', 'application/octet-stream']);
const HTML_START = /^\s*<(!doctype html|html|head|body)[\s>]/i;
const CHARSET = /charset\s*=\s*["']?([\w:.-]+)/i;
const CHARSET_IN_MARKUP = /<(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*=\s*["']?([\w:.-]+)/i;

type Content = string | OutputWithFiles;
export type Format = 'article' | 'page' | 'source';

/** What a model can read of a download. Signatures outrank the declared type, which is often wrong. */
export async function readable(download: Download, format: Format, signal: AbortSignal): Promise<Content> {
  const { url, body } = download;
  const mediaType = imageType(body);
  if (mediaType) return withFiles(url.href, [{ data: body, mediaType }]);
  if (isPdf(body)) return pdfText(body, url.href, signal);
  const type = typeOf(download);
  if (looksBinary(body)) throw new ToolError(`${url} is ${type || 'binary'}. Only text, PDF and images can be read.`);

  const text = textOf(download);
  const isHtml = HTML_TYPES.has(type) || (UNKNOWN_TYPES.has(type) && HTML_START.test(text));
  if (!isHtml || format === 'source') return text.trim() ? text : '[The response is empty.]';
  return markdownOf(text, url, format === 'article', signal);
}

async function markdownOf(html: string, url: URL, readable: boolean, signal: AbortSignal): Promise<string> {
  const start = html.slice(0, MAX_HTML_LENGTH);
  const markdown = await convertHtml(start, { url: url.href, readable }, signal).catch((error) => {
    signal.throwIfAborted();
    throw new ToolError(`${url} could not be converted: ${error.message} Try format "source".`, { cause: error });
  });
  const text = markdown.trim() || '[The page has no text. It may need JavaScript, which is not run.]';
  return html.length > MAX_HTML_LENGTH ? `[Only the start of this page. Format "source" has it all.]\n\n${text}` : text;
}

/** The status, and enough of the page to tell a missing document from a login wall. */
export async function describeFailure(download: Download, signal: AbortSignal): Promise<string> {
  const { status, body } = download;
  let text = looksBinary(body) ? '' : textOf(download);
  if (HTML_TYPES.has(typeOf(download)))
    text = await convertHtml(text.slice(0, ERROR_PAGE_LENGTH), {}, signal).catch(() => '');
  const words = text.replace(/\s+/g, ' ').trim();
  const excerpt = words.length > EXCERPT_LENGTH ? `${words.slice(0, EXCERPT_LENGTH).toWellFormed()}…` : words;
  return `${status} ${STATUS_CODES[status] ?? 'Error'}${excerpt ? `: ${excerpt}` : '.'}`;
}

function typeOf({ contentType }: Download): string {
  return contentType.replace(/;.*/s, '').trim().toLowerCase();
}

function textOf(download: Download): string {
  const { body, contentType } = download;
  const type = typeOf(download);
  const head = /html|xml/.test(type) || UNKNOWN_TYPES.has(type) ? body.toString('latin1', 0, 4096) : '';
  const inMarkup = CHARSET_IN_MARKUP.exec(head)?.[1];
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return decodeText(body, CHARSET.exec(contentType)?.[1] ?? (/^utf-?16/i.test(inMarkup ?? '') ? undefined : inMarkup));
}
