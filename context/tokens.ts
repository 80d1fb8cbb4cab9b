import type { EventData } from '../schema/events.js';
import type { Attachment, Entry } from '../schema/model.js';
import { BYTES_PER_TOKEN, tokensOf } from '../schema/text.js';
import type { Item } from './history.js';

/** What a protocol wraps around a message, and around each half of a call. */
const FRAME = 10;
const CALL_FRAME = 28;
export const DATA_FRAME = 2 * CALL_FRAME;

const IMAGE_TOKENS = 1600;
const PDF_BYTES_PER_TOKEN = 100;
const PDF_TOKENS = { least: 2000, most: 20_000 };

export type Setup = Omit<EventData<'agent.configured'>, 'hash' | 'version'>;

export const sum = <T>(values: readonly T[], count: (value: T) => number): number =>
  values.reduce((total, value) => total + count(value), 0);

const jsonTokens = (value: unknown): number => (value === undefined ? 0 : tokensOf(JSON.stringify(value)));

export function setupTokens({ instructions, tools, output }: Pick<Setup, 'instructions' | 'tools' | 'output'>): number {
  return tokensOf(instructions) + sum(tools, (tool) => FRAME + jsonTokens(tool)) + jsonTokens(output) + CALL_FRAME;
}

export function itemTokens(items: readonly Item[]): number {
  return sum(items, ({ entry }) => entryTokens(entry));
}

export function entryTokens(entry: Entry): number {
  switch (entry.role) {
    case 'user':
      return FRAME + contentTokens(entry);
    case 'instruction':
      return 2 * FRAME + tokensOf(entry.text);
    case 'data':
      return DATA_FRAME + contentTokens(entry);
    case 'assistant':
      return (
        FRAME +
        tokensOf(entry.text) +
        jsonTokens(entry.native) +
        sum(entry.calls, (call) => CALL_FRAME + jsonTokens(call.input))
      );
    case 'results':
      return sum(entry.results, (result) => CALL_FRAME + contentTokens(result));
  }
}

function contentTokens({ text, attachments = [] }: { text: string; attachments?: Attachment[] }): number {
  return tokensOf(text) + sum(attachments, attachmentTokens);
}

export function attachmentTokens({ mediaType, bytes }: Attachment): number {
  if (mediaType.startsWith('image/')) return IMAGE_TOKENS;
  if (mediaType !== 'application/pdf') return FRAME + Math.ceil(bytes / BYTES_PER_TOKEN);
  // A PDF's size says little about its pages. If this is far off, the provider's refusal starts overflow recovery.
  return Math.min(PDF_TOKENS.most, Math.max(PDF_TOKENS.least, Math.ceil(bytes / PDF_BYTES_PER_TOKEN)));
}
