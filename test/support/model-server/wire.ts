import { createHash, randomBytes } from 'node:crypto';
import type { Frame, ScriptedError, SeenMessage, Wire } from './types.js';

const RUN = randomBytes(4).toString('hex');
let serial = 0;

export const freshId = (): string => `${RUN}${(serial++).toString(16).padStart(8, '0')}`;
export const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);
export const list = (value: Wire): Wire[] => (Array.isArray(value) ? value : []);
export const namedEvent = (data: Wire): string => `event: ${data.type}\ndata: ${JSON.stringify(data)}\n\n`;

/** Up to three deltas, cut between code points. */
export function deltas(text: string, toData: (piece: string) => Wire): Frame[] {
  const frames: Frame[] = [];
  const size = Math.ceil(text.length / 3);
  for (let start = 0; start < text.length; ) {
    const end = start + size + ((text.codePointAt(start + size - 1) ?? 0) > 0xffff ? 1 : 0);
    frames.push({ data: toData(text.slice(start, end)), isDelta: true });
    start = end;
  }
  return frames;
}

export function blocksOf(content: Wire): Wire[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : list(content);
}

export function textOf(content: Wire): string {
  return blocksOf(content)
    .flatMap((block) => block.text ?? [])
    .join('\n\n');
}

export function dataUrlOf(block: Wire): string | undefined {
  return block.image_url?.url ?? block.image_url ?? block.file?.file_data ?? block.file_data;
}

export function mediaOf(content: Wire): { media?: string[] } {
  const media = blocksOf(content).flatMap(
    (block) => block.source?.media_type ?? /^data:([^;]+)/.exec(dataUrlOf(block) ?? '')?.[1] ?? [],
  );
  return media.length > 0 ? { media } : {};
}

/** One message for each text block. Media goes with the last, or makes a message with no text. */
export function userMessages(content: Wire): SeenMessage[] {
  const texts = blocksOf(content).flatMap((block) => block.text ?? []);
  const media = mediaOf(content);
  if (texts.length === 0) return media.media ? [{ role: 'user', text: '', ...media }] : [];
  return texts.map((text, index) => ({ role: 'user', text, ...(index === texts.length - 1 && media) }));
}

export function openaiError({ status, type, code, message }: ScriptedError): Wire {
  const fallback = status === 429 ? 'requests' : status >= 500 ? 'server_error' : 'invalid_request_error';
  const defaultCode = status === 429 ? 'rate_limit_exceeded' : null;
  return { error: { message, type: type ?? fallback, param: null, code: code ?? defaultCode } };
}

export function openaiRateLimits(): Record<string, string> {
  return {
    'x-ratelimit-limit-requests': '1000',
    'x-ratelimit-remaining-requests': '999',
    'x-ratelimit-reset-requests': '1m0s',
    'x-ratelimit-limit-tokens': '2000000',
    'x-ratelimit-remaining-tokens': '1990000',
    'x-ratelimit-reset-tokens': '300ms',
  };
}
