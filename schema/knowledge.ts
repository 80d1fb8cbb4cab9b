import { z } from 'zod';
import { jsonObject } from './model.js';
import { smallObject } from './signals.js';

export const KNOWLEDGE_LIMITS = {
  documentBytes: 20 * 1024 * 1024,
  /** HTML is converted in one piece, at far more cost per byte. */
  htmlBytes: 5 * 1024 * 1024,
  documentsPerPage: 1000,
  hits: 100,
  /** Characters of a query that count. The rest is ignored. */
  queryChars: 4000,
} as const;

export type ItemKind = 'message' | 'chunk' | 'card';

/** Turns texts into vectors. Some models embed a question differently from the passage that answers it. */
export interface Embedder {
  /** Vectors are kept and compared under this name, so it must change whenever they would. */
  readonly id: string;
  /** One vector for each text, in order. */
  embed(texts: string[], options: { input: 'query' | 'passage'; signal?: AbortSignal }): Promise<ArrayLike<number>[]>;
}

export const searchOptions = z.strictObject({ limit: z.number().int().min(1).max(KNOWLEDGE_LIMITS.hits).optional() });
export type SearchOptions = z.infer<typeof searchOptions>;
export const searchQuery = z.strictObject({ q: z.string(), ...searchOptions.shape });

export const messageHit = z.object({
  session: z.string(),
  seq: z.number(),
  /** The message's id. An answer has the id of the message that it answers, as its outcome does. */
  id: z.string(),
  /** `data` is a message sent with `from`. */
  role: z.enum(['user', 'assistant', 'data']),
  text: z.string(),
  at: z.string(),
  /** Orders the hits of one search, and means nothing across searches. */
  score: z.number(),
});
export type MessageHit = z.infer<typeof messageHit>;

/** A stretch of a document. Offsets count UTF-16 units of the document's `text`; lines and pages count from 1. */
const place = z.object({
  document: z.string(),
  title: z.string().optional(),
  /** The headings that it stands under, outermost first. */
  headings: z.array(z.string()),
  start: z.number(),
  end: z.number(),
  startLine: z.number(),
  endLine: z.number(),
  page: z.number().optional(),
});
export type Place = z.infer<typeof place>;

export const documentHit = place.extend({ text: z.string(), metadata: jsonObject, score: z.number() });
export type DocumentHit = z.infer<typeof documentHit>;

/** A passage as a model is shown it. `ref` is what it writes, in square brackets, to cite it. */
export const shownPassage = z.object({ ref: z.string(), ...place.shape, text: z.string() });

/** An invented citation names no passage that the model was shown. */
export const citation = z.discriminatedUnion('invented', [
  shownPassage.extend({ invented: z.literal(false) }),
  z.object({ ref: z.string(), invented: z.literal(true) }),
]);
export type Citation = z.infer<typeof citation>;

export const documentId = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,512}$/u, 'use 1 to 512 printable characters');

export const documentFields = z.strictObject({
  /** Your own name for it, such as a path or a record's key. Sending it again replaces the document. */
  id: documentId,
  /** By default the type follows from the content and the id's extension. */
  mediaType: z
    .string()
    .regex(/^[ -~]{1,200}$/, 'use a type such as text/markdown')
    .optional(),
  title: z.string().max(500).optional(),
  /** Comes back on hits. The model never sees it. */
  metadata: smallObject.optional(),
});
export type DocumentInput = z.infer<typeof documentFields> & ({ text: string } | { data: Uint8Array });

export const documentInfo = z.object({
  id: z.string(),
  /** While a new version is `queued`, and after it has `failed`, the version before stays searchable. */
  status: z.enum(['queued', 'ready', 'failed']),
  error: z.string().optional(),
  title: z.string().optional(),
  mediaType: z.string(),
  metadata: jsonObject,
  bytes: z.number(),
  chunks: z.number(),
  updatedAt: z.string(),
});
export type DocumentInfo = z.infer<typeof documentInfo>;
export type DocumentStatus = DocumentInfo['status'];

/** `changed` is false if Perdure had this content already. */
export const documentReceipt = documentInfo.extend({ changed: z.boolean() });
export type DocumentReceipt = z.infer<typeof documentReceipt>;

export const documentWithText = documentInfo.extend({ text: z.string().optional() });
export type DocumentWithText = z.infer<typeof documentWithText>;

export const documentQuery = z
  .strictObject({
    status: documentInfo.shape.status,
    /** The last id of the page before. */
    after: documentId,
    limit: z.number().int().min(1).max(KNOWLEDGE_LIMITS.documentsPerPage),
  })
  .partial();
export type DocumentQuery = z.infer<typeof documentQuery>;
