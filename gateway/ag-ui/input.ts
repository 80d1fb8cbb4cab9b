import { createHash } from 'node:crypto';
import { z } from 'zod';
import { ID } from '../../schema/constants.js';
import { jsonObject } from '../../schema/model.js';
import { accept, Refusal } from '../../schema/refusal.js';
import { sessionId, type Transcript } from '../../schema/signals.js';
import type { Enclosure } from '../inline-files.js';

const source = z.looseObject({ type: z.string(), value: z.string(), mimeType: z.string().nullish() });
const part = z.looseObject({ type: z.string(), text: z.string().nullish(), source: source.nullish() });
type Part = z.infer<typeof part>;

const message = z.looseObject({
  id: z.string(),
  role: z.string(),
  content: z.union([z.string(), z.array(part), jsonObject]).nullish(),
  toolCalls: z.array(z.unknown()).nullish(),
});
export type ChatMessage = z.infer<typeof message>;

const resume = z.object({
  interruptId: z.string(),
  status: z.enum(['resolved', 'cancelled']),
  payload: z.unknown().optional(),
});

/** The part of AG-UI's `RunAgentInput` that we act on. */
export const runInput = z.object({
  threadId: sessionId,
  runId: z.string(),
  messages: z.array(message),
  context: z.array(z.object({ description: z.string(), value: z.string() })).default([]),
  resume: z.array(resume).default([]),
});
export type RunInput = z.infer<typeof runInput>;

export const decision = z.object({ approve: z.boolean(), reason: z.string().optional() });

export function decisionOf({ status, payload }: RunInput['resume'][number]): z.infer<typeof decision> {
  return status === 'cancelled' ? { approve: false } : accept(decision, payload, 'resume payload');
}

/** A front end may use any text as an id. */
export function idOf({ id }: ChatMessage): string {
  return ID.test(id) ? id : createHash('sha256').update(id).digest('hex');
}

function partsOf({ content }: ChatMessage): Part[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : Array.isArray(content) ? content : [];
}

export function textOf(chat: ChatMessage): string {
  return partsOf(chat)
    .flatMap(({ text }) => text ?? [])
    .join('\n');
}

/** System and developer messages are left out: instructions are for the server side to give. */
export function transcriptOf(messages: ChatMessage[]): Transcript {
  return {
    messages: messages.flatMap((chat) =>
      chat.role === 'user' || chat.role === 'assistant' ? { id: idOf(chat), role: chat.role, text: textOf(chat) } : [],
    ),
  };
}

export function enclosuresOf(chat: ChatMessage): Enclosure[] {
  const enclosures: Enclosure[] = [];
  for (const { type, source } of partsOf(chat)) {
    if (type === 'text') continue;
    if (source?.type === 'file') enclosures.push(source.value);
    else if (source?.type === 'data') {
      enclosures.push({ data: Buffer.from(source.value, 'base64'), mediaType: source.mimeType ?? '' });
    } else {
      const remedy = 'Give it a source of type "data", or of type "file" with an id from /v1/blobs';
      throw new Refusal('invalid', `A part of type ${JSON.stringify(type)} cannot be fetched. ${remedy}.`);
    }
  }
  return enclosures;
}
