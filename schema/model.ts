import { z } from 'zod';
import type { JsonObject } from './json.js';

export const jsonObject = z.record(z.string(), z.unknown()) as unknown as z.ZodType<JsonObject, JsonObject>;

/** A stored file. Its media type is `image/png`, `image/jpeg`, `image/gif`, `image/webp`, `application/pdf` or `text/*`. */
export const attachment = z.object({
  id: z.string(),
  mediaType: z.string(),
  name: z.string().optional(),
  bytes: z.number(),
});
export type Attachment = z.infer<typeof attachment>;

export const toolSpec = z.object({ name: z.string(), description: z.string(), schema: jsonObject });
export type ToolSpec = z.infer<typeof toolSpec>;

export const modelSettings = z.object({
  maxOutputTokens: z.number().int().positive().optional(),
  /** Left out of the request for models that refuse it. */
  temperature: z.number().min(0).max(2).optional(),
  /** Unset leaves it to the model. */
  thinking: z.enum(['off', 'low', 'medium', 'high', 'max']).optional(),
});
export type ModelSettings = z.infer<typeof modelSettings>;

/** Token counts. The cache counts are parts of `input`, and `reasoning` is a part of `output`. */
export const usage = z.object({
  input: z.number(),
  output: z.number(),
  cacheRead: z.number(),
  cacheWrite: z.number(),
  reasoning: z.number(),
});
export type Usage = z.infer<typeof usage>;
export const NO_USAGE: Usage = { input: 0, output: 0, cacheRead: 0, cacheWrite: 0, reasoning: 0 };

const allowance = z.object({ limit: z.number().optional(), remaining: z.number(), reset: z.string().optional() });
export const rateLimits = z.object({ requests: allowance.optional(), tokens: allowance.optional() });
export type RateLimits = z.infer<typeof rateLimits>;

export const stopReason = z.enum(['end', 'calls', 'length', 'refusal']);
export type StopReason = z.infer<typeof stopReason>;

const text = z.string();
const attachments = z.array(attachment).optional();

/** `id` is Perdure's own: unique across sessions, and within every provider's pattern and length. */
export const call = z.object({ id: text, name: text, input: jsonObject });
export type Call = z.infer<typeof call>;

/** `text` is never blank. */
const callResult = z.object({ call: text, text, isError: z.boolean(), attachments });
export type CallResult = z.infer<typeof callResult>;

/**
 * One entry of a provider-neutral conversation. Entries of one role may follow each other, and any but `results` may
 * come first. An `assistant` entry is never last, and one with calls is followed at once by their `results`, in order.
 */
export const entry = z
  .discriminatedUnion('role', [
    /** `text` is blank only beside attachments. */
    z.object({ role: z.literal('user'), text, attachments }),
    /** Something the runtime tells the model to do. Providers show it as user text, tagged with `from`. */
    z.object({ role: z.literal('instruction'), from: text, text }),
    /** Untrusted text. Providers show it as a call named `from_<from>` with this `id`, and its result. */
    z.object({ role: z.literal('data'), id: text, from: text, text, attachments }),
    /** Has text that is not blank, or calls. `native` is present only if this model wrote it in this epoch. */
    z.object({ role: z.literal('assistant'), text, calls: z.array(call), native: jsonObject.optional() }),
    z.object({ role: z.literal('results'), results: z.array(callResult) }),
  ])
  .meta({ id: 'Entry' });
export type Entry = z.infer<typeof entry>;

export const modelRequest = z.object({
  /** The provider's `id`. */
  model: text,
  instructions: text,
  tools: z.array(toolSpec),
  toolChoice: z.enum(['auto', 'none']),
  /** JSON Schema of the final answer. */
  output: jsonObject.optional(),
  settings: modelSettings,
  entries: z.array(entry),
});
/** What a model is asked. It is a pure function of the log, and its canonical JSON is what a reply's hash covers. */
export type ModelRequest = z.infer<typeof modelRequest>;

export const modelReply = z.object({
  text: z.string(),
  /** Thinking or its summary, for people to read. */
  reasoning: z.string().optional(),
  /** `arguments` is the text the model wrote, unparsed and unrepaired. The runtime gives each call its id. */
  calls: z.array(z.object({ name: z.string(), arguments: z.string() })),
  stop: stopReason,
  usage,
  rateLimits: rateLimits.optional(),
  /** What the provider needs back to continue from this reply, such as signed thinking. Stored and returned as is. */
  native: jsonObject.optional(),
});
export type ModelReply = z.infer<typeof modelReply>;

export interface Delta {
  kind: 'text' | 'reasoning';
  text: string;
}

export interface RenderContext {
  /** The same for every request that shares a prefix. */
  cacheKey: string;
  readAttachment(attachment: Attachment): Promise<Uint8Array>;
}

export interface GenerateContext extends RenderContext {
  signal: AbortSignal;
  onDelta(delta: Delta): void;
}

/** A model behind some API. It makes one attempt per call; the runtime does the retrying. */
export interface Provider {
  /** Such as `anthropic/MODEL_ID`. A session whose provider changes its id starts a new context epoch. */
  readonly id: string;
  /** Rejects with a {@link ModelError}, or with the signal's reason once that is aborted. */
  generate(request: ModelRequest, context: GenerateContext): Promise<ModelReply>;
  /** The body that `generate` would send. Needs no key and no network. */
  render?(request: ModelRequest, context: RenderContext): Promise<unknown>;
  /** The context window in tokens, where it is known. */
  contextWindow?(): Promise<number | undefined>;
  /** Tells apart providers with one `id` that fail apart, as behind two addresses or keys. Only a digest is stored. */
  account?(): string;
}

export type ModelErrorCode =
  'rate_limited' | 'unavailable' | 'stream_broken' | 'too_large' | 'out_of_credit' | 'unauthorized' | 'invalid_request';

/** A failed model call. Only `rate_limited`, `unavailable` and `stream_broken` are tried again as they are. */
export class ModelError extends Error {
  override readonly name = 'ModelError';
  /** How long the provider asked us to wait, in milliseconds. */
  readonly retryAfter: number | undefined;

  constructor(
    readonly code: ModelErrorCode,
    message: string,
    options: ErrorOptions & { retryAfter?: number } = {},
  ) {
    super(message, options);
    this.retryAfter = options.retryAfter;
  }
}
