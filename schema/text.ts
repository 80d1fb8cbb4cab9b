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

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  const message = (error as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' && message ? message : String(error);
}
