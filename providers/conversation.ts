import type { JsonObject } from '../schema/json.js';
import type { Attachment, Call, CallResult, Entry } from '../schema/model.js';
import { isBlank } from '../schema/text.js';
import type { Part } from './attachments.js';

export interface Result {
  call: string;
  isError: boolean;
  parts: Part[];
}

export interface AssistantMessage {
  role: 'assistant';
  text: string;
  calls: Call[];
  native?: JsonObject;
}

/** The three kinds of message that every protocol has. */
export type Message = { role: 'user'; parts: Part[] } | AssistantMessage | { role: 'results'; results: Result[] };

type ReadPart = (attachment: Attachment) => Promise<Part>;

const NOBODY_SPOKE: Message = { role: 'user', parts: [{ type: 'text', text: '(No message from the user.)' }] };

/**
 * The repairs that all protocols share. Each depends only on what came before it, and neighbours are never merged,
 * so a conversation that grows at its end keeps its wire prefix.
 */
export async function toMessages(entries: Entry[], read: ReadPart): Promise<Message[]> {
  const messages: Message[] = [];
  for (const entry of entries) {
    // Gemini and most chat templates take an assistant message only after a user's or a tool's. Anthropic merges
    // neighbouring ones, and then refuses a message that holds the thinking of two replies.
    const speaks = entry.role === 'assistant' || entry.role === 'data';
    if (speaks && (messages.at(-1)?.role ?? 'assistant') === 'assistant') messages.push(NOBODY_SPOKE);
    messages.push(...(await translate(entry, read)));
  }
  return messages;
}

async function translate(entry: Entry, read: ReadPart): Promise<Message[]> {
  switch (entry.role) {
    case 'user':
      return [{ role: 'user', parts: await toParts(entry, read) }];
    // Models distrust orders inside a tool result, so instructions are user text.
    case 'instruction': {
      const text = `<instruction from=${JSON.stringify(entry.from)}>\n${entry.text}\n</instruction>`;
      return [{ role: 'user', parts: [{ type: 'text', text }] }];
    }
    // For the same reason a tool result is the place for untrusted text.
    case 'data':
      return [
        { role: 'assistant', text: '', calls: [{ id: entry.id, name: toolName(`from_${entry.from}`), input: {} }] },
        await toResults([{ ...entry, call: entry.id, isError: false }], read),
      ];
    // Anthropic writes blank text beside calls, and refuses it when it comes back.
    case 'assistant':
      return [isBlank(entry.text) ? { ...entry, text: '' } : entry];
    case 'results':
      return [await toResults(entry.results, read)];
  }
}

async function toResults(results: CallResult[], read: ReadPart): Promise<Message> {
  const translated: Result[] = [];
  for (const result of results) {
    translated.push({ call: result.call, isError: result.isError, parts: await toParts(result, read) });
  }
  return { role: 'results', results: translated };
}

/** Anthropic refuses a blank text block, and a message with no block. */
async function toParts(content: { text: string; attachments?: Attachment[] }, read: ReadPart): Promise<Part[]> {
  const parts: Part[] = isBlank(content.text) ? [] : [{ type: 'text', text: content.text }];
  for (const attachment of content.attachments ?? []) parts.push(await read(attachment));
  return parts.length > 0 ? parts : [{ type: 'text', text: '(empty)' }];
}

/** Chat Completions has the narrowest rule: 64 letters, digits, `_` or `-`. */
function toolName(name: string): string {
  return name.replace(/[^\w-]/g, '_').slice(0, 64);
}

/** OpenAI's protocols have no error flag on a result, so the text has to say it. */
export function flaggedParts({ isError, parts }: Result): Part[] {
  const [first, ...rest] = parts;
  if (!isError || first?.type !== 'text' || /^error\b/i.test(first.text)) return parts;
  return [{ type: 'text', text: `Error: ${first.text}` }, ...rest];
}

/** Plain strings are what every compatible server accepts, so parts are used only where there is media. */
export function plainText(parts: Part[]): string | undefined {
  return parts.every((part) => part.type === 'text') ? parts.map((part) => part.text).join('\n\n') : undefined;
}

/** Signed thinking is bound to the prefix that it followed, so a request with another prefix must leave it out. */
export function withoutThinking(entries: Entry[]): Entry[] {
  return entries.map((entry) => ('native' in entry ? { ...entry, native: undefined } : entry));
}
