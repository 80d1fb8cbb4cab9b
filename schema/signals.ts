import { z } from 'zod';
import { ID, LIMITS, OWNER_SEPARATOR, ROOT_ID } from './constants.js';
import { isObject, type JsonObject, nestsDeeperThan } from './json.js';
import { jsonObject } from './model.js';
import { accept } from './refusal.js';
import { ownerInId } from './session-id.js';
import { byteLength, countName, isBlank, messageOf, sizeName } from './text.js';

const tooLarge = (message: string) => ({ message, params: { tooLarge: true } });

export const id = z.string().regex(ID, 'use 1 to 128 of A-Z a-z 0-9 . _ @ -');
export const sessionId = z
  .string()
  .regex(ROOT_ID, { error: 'use 1 to 128 of A-Z a-z 0-9 . _ @ -, with or without OWNER: before them', abort: true })
  .refine(
    (value) => !value.includes(OWNER_SEPARATOR) || ownerInId(value) !== undefined,
    "percent-encode the owner's other characters in capitals, such as %2B for +, and no more than those",
  );
export const agentName = z.string().min(1).max(128);
export const owner = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,128}$/u, 'use 1 to 128 printable characters');
export const text = z
  .string()
  .refine((value) => byteLength(value) <= LIMITS.textBytes, tooLarge(`the limit is ${sizeName(LIMITS.textBytes)}`));
/** Also the id under which a sub-agent's reply reaches its parent. */
export const anyMessageId = z.string().regex(/^[A-Za-z0-9._@-]{1,128}(~reply)?$/, 'expected the id of a message');
export const note = z.string().max(2000);

export const smallObject = jsonObject
  .refine((value) => !nestsDeeperThan(value, LIMITS.jsonDepth), {
    message: `nested over ${LIMITS.jsonDepth} deep`,
    abort: true,
  })
  .refine(
    (value) => byteLength(JSON.stringify(value)) <= LIMITS.metadataBytes,
    tooLarge(`the limit is ${sizeName(LIMITS.metadataBytes)}`),
  );

export const outputSchema = smallObject.superRefine((schema, context) => {
  try {
    validatorOf(schema);
  } catch (error) {
    context.addIssue({ code: 'custom', message: `not a usable JSON Schema (${messageOf(error)})` });
  }
});

export function validatorOf(schema: JsonObject): z.ZodType {
  return z.fromJSONSchema(schema);
}

export const mode = z.enum(['next', 'followup', 'steer', 'interrupt', 'background']);
export type Mode = z.infer<typeof mode>;

// Temporal refuses longer names, and does so by failing the task of the workflow that sends to them.
const temporalName = z.string().min(1).max(250);
export const replyTo = z.strictObject({ workflowId: temporalName, signal: temporalName });
export type ReplyTo = z.infer<typeof replyTo>;

const refinement = z.strictObject({
  /** Sent after each answer. */
  prompt: text.refine((value) => !isBlank(value) && value.length <= 16_000, 'use 1 to 16,000 characters'),
  /** The most answers to ask for, the first included. */
  limit: z.number().int().min(1).max(100).default(10),
  /** Two answers in a row that are this similar end the loop. */
  threshold: z.number().min(0).max(1).default(0.95),
});

export const messageFields = {
  id: id.optional(),
  text,
  mode: mode.optional(),
  attachments: z.array(z.string().max(128)).max(LIMITS.attachments).optional(),
  metadata: smallObject.optional(),
  /** JSON Schema that the answer must match. */
  output: outputSchema.optional(),
  refine: refinement.optional(),
  /** Keeps the message in view after compaction has passed it. */
  pin: z.boolean().optional(),
};

export const hasContent = z.refine<{ text: string; attachments?: string[] }>(
  ({ text, attachments }) => !isBlank(text) || attachments?.length,
  {
    path: ['text'],
    message: 'is empty, and there is no attachment',
  },
);

export const message = z
  .strictObject({
    ...messageFields,
    from: z
      .string()
      .regex(/^[A-Za-z0-9_-]{1,59}$/, 'use 1 to 59 of A-Z a-z 0-9 _ -')
      .optional(),
    replyTo: replyTo.optional(),
    /** Whom it is for. The session of another owner refuses it. */
    owner: owner.optional(),
  })
  .check(hasContent);

export const instructionsOverride = z.strictObject({
  replace: z.string().max(100_000).optional(),
  append: z.string().max(100_000).optional(),
});

export const rating = z.enum(['up', 'down']);

export type MessagePayload = z.output<typeof message>;

/** A bare string stands for a message's text. */
export function parseMessage(payload: unknown): MessagePayload {
  return accept(message, typeof payload === 'string' ? { text: payload } : withoutNulls(payload), 'message');
}

/** What one agent hands to another. */
export const taskText = text
  .refine((value) => !isBlank(value), 'is empty')
  .describe('All that it needs to know, and what it should answer with');

export const sessionInput = z.strictObject({
  agent: agentName.optional(),
  owner: owner.optional(),
  metadata: smallObject.optional(),
});
export type SessionInput = z.infer<typeof sessionInput>;

export function parseSessionInput(input: unknown): SessionInput {
  return accept(sessionInput, withoutNulls(input), 'session input');
}

/** Most languages write an unset field, or no payload, as null. */
export function withoutNulls(payload: unknown): unknown {
  if (!isObject(payload)) return payload ?? {};
  return Object.fromEntries(Object.entries(payload).filter(([, value]) => value !== null));
}

export const transcript = z.object({
  messages: z
    .array(
      z.object({
        id: id.optional(),
        role: z.enum(['user', 'assistant']),
        text,
        at: z
          .string()
          .refine((at) => /^\d{4}-\d\d-\d\d/.test(at) && !Number.isNaN(Date.parse(at)), 'use an ISO 8601 time')
          .optional(),
      }),
    )
    .refine(
      (all) => all.length <= LIMITS.importedMessages,
      tooLarge(`the limit is ${countName(LIMITS.importedMessages)} at a time`),
    ),
});
export type Transcript = z.infer<typeof transcript>;

export const forkOptions = z.strictObject({
  /** The new session's id. Made up if left out. */
  id: sessionId.optional(),
  /** By default that of its source. */
  agent: agentName.optional(),
  /** Branches just before this message. Left out, the fork continues from the last finished turn. */
  message: id.optional(),
  /** Default `summary`. */
  history: z.enum(['summary', 'exact']).optional(),
});
export type ForkOptions = z.infer<typeof forkOptions>;

export const relation = z.enum(['root', 'ancestors', 'children', 'descendants', 'siblings']);
export type Relation = z.infer<typeof relation>;
