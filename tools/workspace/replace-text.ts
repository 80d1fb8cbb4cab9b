import iconv from 'iconv-lite';
import { decodeText, detectEncoding } from '../../markdown/decode.js';
import { ToolError } from '../../schema/tool.js';
import { clip, linesOf, numbered } from './lines.js';

export interface Replacement {
  bytes: Buffer;
  count: number;
  /** Where the first match began, counted from 1. */
  line: number;
}

/**
 * Replaces text without decoding the file: the text is encoded instead, and matched against the file's code units.
 * So a byte order mark, mixed line ends and even invalid bytes all stay as they were.
 */
export function replaceText(bytes: Buffer, oldText: string, newText: string, all: boolean): Replacement {
  const encoding = detectEncoding(bytes);
  const unit = encoding.startsWith('utf-16') ? encoding : 'latin1';
  const toUnits = (encoded: Buffer): string => iconv.decode(encoded, unit, { stripBOM: false });
  const encode = (text: string): string => toUnits(iconv.encode(withLf(text), encoding));
  requireEncodable(newText, encoding);

  const units = toUnits(bytes);
  const plain = withLf(units);
  // A model cannot see whether an accent is one character or two.
  const spellings = [oldText, oldText.normalize('NFC'), oldText.normalize('NFD')];
  const needle = spellings
    .filter((text) => isEncodable(text, encoding))
    .map(encode)
    .find((candidate) => plain.includes(candidate));
  if (!needle) throw new ToolError(`old_text was not found. ${adviceOnMiss(decodeText(bytes), oldText)}`);

  const starts = positions(plain, needle, all ? needle.length : 1);
  const lineAt = (start: number): number => plain.slice(0, start).split('\n').length;
  if (starts.length > 1 && !all) {
    const lines = [...new Set(starts.slice(0, 10).map(lineAt))].join(', ');
    throw new ToolError(
      `old_text occurs ${starts.length} times (lines ${lines}). Include more of what surrounds it, or set replace_all.`,
    );
  }
  const edited = iconv.encode(splice(units, starts, needle, encode(newText)), unit);
  const strayByte = unit === 'latin1' ? [] : bytes.subarray(units.length * 2);
  return { bytes: Buffer.concat([edited, Buffer.from(strayByte)]), count: starts.length, line: lineAt(starts[0] ?? 0) };
}

/** `starts` count a CRLF as one unit. What both texts begin and end with is context, and keeps its own line ends. */
function splice(units: string, starts: readonly number[], old: string, replacement: string): string {
  const shorter = Math.min(old.length, replacement.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && old[head] === replacement[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === replacement.at(-1 - tail)) tail++;
  const inserted = replacement.slice(head, replacement.length - tail).replaceAll('\n', usualLineEnd(units));

  let counted = 0;
  let offset = 0;
  const advanceTo = (position: number): number => {
    for (; counted < position; counted++) offset += units.startsWith('\r\n', offset) ? 2 : 1;
    return offset;
  };
  let result = '';
  for (const start of starts) {
    result += units.slice(offset, advanceTo(start + head)) + inserted;
    advanceTo(start + old.length - tail);
  }
  return result + units.slice(offset);
}

function usualLineEnd(text: string): string {
  const count = (lineEnd: string): number => positions(text, lineEnd, 1).length;
  const [lf, cr] = [count('\n'), count('\r')];
  if (lf === 0) return cr > 0 ? '\r' : '\n';
  return count('\r\n') * 2 > lf ? '\r\n' : '\n';
}

function positions(text: string, needle: string, step: number): number[] {
  const found: number[] = [];
  for (let at = text.indexOf(needle); at >= 0; at = text.indexOf(needle, at + step)) found.push(at);
  return found;
}

/** Most misses are wrong indentation, so show the lines that were probably meant. */
function adviceOnMiss(text: string, oldText: string): string {
  const squeeze = (line: string): string => line.replace(/\s+/g, '');
  const wanted = linesOf(withLf(oldText).trim());
  const first = squeeze(wanted[0] ?? '');
  const lines = linesOf(text);
  const at = first ? lines.findIndex((line) => squeeze(line).includes(first)) : -1;
  if (at < 0) return 'Read the file again and copy the text exactly, without line numbers.';
  const nearby = lines.slice(at, at + Math.min(wanted.length, 20)).map((line, i) => numbered(clip(line), at + i + 1));
  const shown = nearby.join('\n');
  const unseen = /[^\S \t\n]/.exec(shown)?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  const warning = unseen ? ` (some spaces here are U+${unseen})` : '';
  return `It must match exactly, whitespace included${warning}. The file has:\n${shown}`;
}

function requireEncodable(text: string, encoding: string): void {
  if (isEncodable(text, encoding)) return;
  const character = [...text].find((candidate) => !isEncodable(candidate, encoding));
  throw new ToolError(
    `The file is in ${encoding}, which has no ${JSON.stringify(character)}. Use another character, or rewrite it with write.`,
  );
}

function isEncodable(text: string, encoding: string): boolean {
  return iconv.decode(iconv.encode(text, encoding), encoding, { stripBOM: false }) === text;
}

function withLf(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}
