import { orUndefined } from '../schema/fallible.js';

const SNIFF_BYTES = 8192;

const BYTE_ORDER_MARKS = [
  { encoding: 'utf-8', mark: [0xef, 0xbb, 0xbf] },
  { encoding: 'utf-16le', mark: [0xff, 0xfe] },
  { encoding: 'utf-16be', mark: [0xfe, 0xff] },
];

// Bytes 0x80 to 0x9F. Some releases of Node 20 decode Windows-1252 as Latin-1, which has control codes there.
const WINDOWS_1252_HIGH = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

/** Bell, backspace, tab, line ends, form feed, end-of-file and escape all turn up in logs and old text files. */
const TEXT_CONTROLS = new Set([0x07, 0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x1a, 0x1b]);

/** Turns a file, however it was saved, into text with no byte order mark and LF line ends. */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  return decodeAs(detectEncoding(bytes, charset), bytes).replace(/\r\n?/g, '\n');
}

/**
 * The WHATWG name of the encoding: a byte order mark decides, then a declared charset, then the bytes themselves.
 * An unknown charset is ignored, and so is a claim of UTF-8 that the bytes contradict.
 */
export function detectEncoding(bytes: Uint8Array, charset?: string): string {
  const marked = BYTE_ORDER_MARKS.find(({ mark }) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked.encoding;
  const declared = charset ? encodingNamed(charset) : undefined;
  if (declared?.startsWith('utf-16')) return unmarkedUtf16(bytes) ?? declared;
  if (declared && declared !== 'utf-8') return declared;
  return unmarkedUtf16(bytes) ?? (isUtf8(bytes, declared === 'utf-8') ? 'utf-8' : 'windows-1252');
}

/** Whether the start of a file holds what no text does. UTF-16, although full of zero bytes, is text. */
export function looksBinary(bytes: Uint8Array): boolean {
  const head = bytes.subarray(0, SNIFF_BYTES);
  const text = decodeAs(detectEncoding(head), head);
  if (text.includes('\0') || text.startsWith('%PDF-')) return true;
  const controls = [...text].filter((char) => char < ' ' && !TEXT_CONTROLS.has(char.charCodeAt(0)));
  return controls.length > Math.max(1, text.length * 0.05);
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding !== 'windows-1252') return text;
  return text.replace(/[\u0080-\u009f]/g, (char) => WINDOWS_1252_HIGH.charAt(char.charCodeAt(0) - 0x80));
}

export function encodingNamed(label: string): string | undefined {
  return orUndefined(() => new TextDecoder(label.replace(/["']/g, '')).encoding);
}

/** Spaces, line ends and Latin letters put a zero in every other byte, and always on the same side. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const pairs = Math.min(bytes.length, SNIFF_BYTES) >> 1;
  let first = 0;
  let second = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (bytes[2 * pair] === 0) first++;
    if (bytes[2 * pair + 1] === 0) second++;
  }
  const most = Math.max(first, second);
  if (most < Math.max(2, pairs * 0.02) || Math.min(first, second) * 2 >= most) return undefined;
  return second > first ? 'utf-16le' : 'utf-16be';
}

/** A stray byte or a cut-off end does not outweigh well-formed sequences, which Windows-1252 rarely forms by chance. */
function isUtf8(bytes: Uint8Array, declared: boolean): boolean {
  const text = new TextDecoder().decode(bytes);
  if (!text.includes('\ufffd')) return true;
  let balance = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) balance += code === 0xfffd ? -1 : 1;
  }
  return balance > 0 || isWellFormedUtf8(bytes, declared);
}

function isWellFormedUtf8(bytes: Uint8Array, mayBeCut: boolean): boolean {
  const strict = new TextDecoder('utf-8', { fatal: true });
  return orUndefined(() => strict.decode(bytes, { stream: mayBeCut })) !== undefined;
}
