import { createHash } from 'node:crypto';
import { LIMITS } from '../schema/constants.js';
import { fieldsOf, isObject } from '../schema/json.js';
import { describeIssues } from '../schema/refusal.js';
import { type Transcript, transcript, withoutNulls } from '../schema/signals.js';
import { byteLength, isBlank, messageOf } from '../schema/text.js';
import { lineAt, parseJson } from './json-file.js';

type Message = Transcript['messages'][number];

/** Finding a line in a JSON document is slow, so it is done only for an error. */
interface Entry {
  value: unknown;
  line(): number;
}

const BATCH_BYTES = 4 * 1024 * 1024;

/**
 * Reads `{ messages }`, a list of messages, or JSON Lines. A message without an id gets one that follows from the whole
 * transcript, so an import that was cut short can be run again.
 */
export function parseTranscript(text: string, file: string): Message[] {
  const seen = new Map<string, Entry>();
  const messages = entriesOf(text, file).map((entry) => {
    try {
      const message = messageFrom(entry.value);
      const twin = message.id && seen.get(message.id);
      if (twin) throw new Error(`the id "${message.id}" is also on line ${twin.line()}. Give each message its own.`);
      if (message.id) seen.set(message.id, entry);
      return message;
    } catch (error) {
      throw new Error(`${file}, line ${entry.line()}: ${messageOf(error)}`, { cause: error });
    }
  });
  if (messages.length === 0) throw new Error(`There are no messages in ${file}.`);
  const hash = createHash('sha256');
  for (const message of messages) hash.update(JSON.stringify(message));
  const prefix = hash.digest('hex').slice(0, 16);
  return messages.map((message, index) => ({ ...message, id: message.id ?? `${prefix}-${index + 1}` }));
}

/** Cuts a transcript into parts that each fit in one request. */
export function* batchesOf(messages: Message[]): Generator<Transcript> {
  let batch: Message[] = [];
  let bytes = 0;
  for (const message of messages) {
    const size = byteLength(JSON.stringify(message));
    if (batch.length === LIMITS.importedMessages || (batch.length > 0 && bytes + size > BATCH_BYTES)) {
      yield { messages: batch };
      [batch, bytes] = [[], 0];
    }
    batch.push(message);
    bytes += size;
  }
  yield { messages: batch };
}

function entriesOf(text: string, file: string): Entry[] {
  if (isBlank(text)) return [];
  if (isJsonLines(text)) {
    return text
      .split('\n')
      .flatMap((row, at) => (isBlank(row) ? [] : { value: parseJson(row.trim(), file, at + 1), line: () => at + 1 }));
  }
  const document = parseJson(text, file);
  const key = isObject(document) ? Object.keys(document).find((name) => name.toLowerCase() === 'messages') : undefined;
  const list: unknown = key ? fieldsOf(document)[key] : document;
  const path = key ? [key] : [];
  if (!Array.isArray(list)) return [{ value: list, line: () => lineAt(text, path) }];
  return list.map((value, index) => ({ value, line: () => lineAt(text, [...path, index]) }));
}

/** Only there does a line that opens and closes an object come first, with more to follow. */
function isJsonLines(text: string): boolean {
  const content = text.trim();
  const first = content.slice(0, content.indexOf('\n') + 1).trim();
  return first.startsWith('{') && first.endsWith('}') && !/^\{\s*"messages"/i.test(first);
}

function messageFrom(value: unknown): Message {
  if (!isObject(value)) throw new Error('a message is an object, such as {"role":"user","text":"Hello"}.');
  const fields = Object.entries(fieldsOf(withoutNulls(value))).map(([key, field]) => [key.trim().toLowerCase(), field]);
  const { id, role, text, content, at } = Object.fromEntries(fields);
  const speaker = typeof role === 'string' ? role.trim().toLowerCase() : role;
  if (speaker !== 'user' && speaker !== 'assistant') {
    throw new Error(`the role is ${JSON.stringify(role) ?? 'missing'}. Use "user" or "assistant", or take it out.`);
  }
  if ((text ?? content) === undefined) throw new Error('the message has no text. Give it one, or take it out.');
  const parsed = transcript.shape.messages.element.safeParse({
    id: Number.isSafeInteger(id) ? String(id) : id,
    role: speaker,
    text: text ?? textOf(content),
    at,
  });
  if (!parsed.success) throw new Error(`${describeIssues(parsed.error)}.`);
  return { ...parsed.data, at: parsed.data.at && instantOf(parsed.data.at) };
}

/** A time with no offset is UTC, whatever the zone of the machine that reads it. */
function instantOf(time: string): string {
  return new Date(/^[\d-]+[T ][\d:.]+$/i.test(time) ? `${time}Z` : time).toISOString();
}

/** `content` as the providers' APIs write it: a string, or a list of parts. */
function textOf(content: unknown): unknown {
  if (!Array.isArray(content)) return content;
  const other = content.find((part) => typeof part?.text !== 'string');
  if (other === undefined) return content.map((part) => part.text).join('\n\n');
  throw new Error(`only text can be imported, and this has a part of type ${JSON.stringify(other?.type)}.`);
}
