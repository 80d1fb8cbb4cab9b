import { scrub } from './secrets.js';

export function byteLength(text: string): number {
  return Buffer.byteLength(text);
}

export const BYTES_PER_TOKEN = 4;

/** An estimate that needs no tokenizer. What the provider reports corrects it. */
export function tokensOf(text: string): number {
  return Math.ceil(byteLength(text) / BYTES_PER_TOKEN);
}

export function isBlank(text: string): boolean {
  return !/\S/.test(text);
}

const isContinuation = (byte: number | undefined): boolean => byte !== undefined && (byte & 0xc0) === 0x80;

/** The longest start of `text` that fits in `bytes` of UTF-8. It never ends inside a character. */
export function headOf(text: string, bytes: number): string {
  if (byteLength(text) <= bytes) return text;
  const encoded = Buffer.from(text.slice(0, bytes + 1));
  let end = Math.floor(bytes);
  while (isContinuation(encoded[end])) end--;
  return encoded.toString('utf8', 0, end);
}

/** The longest end of `text` that fits in `bytes` of UTF-8. */
export function tailOf(text: string, bytes: number): string {
  if (byteLength(text) <= bytes) return text;
  const encoded = Buffer.from(text.slice(-bytes - 1));
  let start = encoded.length - Math.floor(bytes);
  while (isContinuation(encoded[start])) start++;
  return encoded.toString('utf8', start);
}

/** The start of `text` as one short line. */
export function previewOf(text: string, bytes = 80): string {
  const line = headOf(text, bytes * 4)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return byteLength(line) <= bytes ? line : `${headOf(line, bytes)}…`;
}

/** Enough of a long text to hold the whole of any secret that begins within its preview. */
const SCRUBBED_HEAD = 16_384;

/** A {@link previewOf} with no secret in it, for Temporal and for error text. */
export function scrubbedPreviewOf(text: string, bytes?: number): string {
  return previewOf(scrub(text.slice(0, SCRUBBED_HEAD)), bytes);
}

/** A limit as messages name it, such as `64 KB`. */
export function sizeName(bytes: number): string {
  return bytes < 2 ** 20 ? `${bytes / 2 ** 10} KB` : `${bytes / 2 ** 20} MB`;
}

/** Such as `10,000`. */
export function countName(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** What an error says, with no secret in it. All error text that is stored, shown or sent on is read through this. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  const message = (error as Partial<Error> | null | undefined)?.message;
  return scrub(typeof message === 'string' && message ? message : String(error));
}

/** Browsers offer `crypto.randomUUID` only on HTTPS and localhost. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
