import { z } from 'zod';
import { isBlank } from './text.js';

export const CARD_CHARS = 2000;

export const cardId = z.string().regex(/^[a-z0-9]{1,32}$/, "use a card's id, as a listing gives it");
export const cardText = z
  .string()
  .max(CARD_CHARS)
  .refine((text) => !isBlank(text), 'is empty');
/** An `episode` is something that happened once, and is let go when it has long been of no use. */
export const cardKind = z.enum(['fact', 'preference', 'decision', 'episode']);

/** A message, named as a search hit names it. */
const source = z.object({ session: z.string(), seq: z.number(), id: z.string() });
export type CardSource = z.infer<typeof source>;

export const card = z.object({
  id: z.string(),
  kind: cardKind,
  text: z.string(),
  sources: z.array(source),
  /** The cards that say otherwise. */
  conflicts: z.array(z.string()),
  /** Promoted: it is recalled into every context, whatever the topic. */
  core: z.boolean(),
  /** A user wrote its text, so no job rewords or prunes it. */
  corrected: z.boolean(),
  /** Goes up whenever its text or sources change. */
  version: z.number(),
  /** How often it was recalled for being relevant. */
  uses: z.number(),
  /** When it was last said or corrected. */
  at: z.string(),
});
export type Card = z.infer<typeof card>;
export type NewCard = Pick<Card, 'kind' | 'text' | 'sources' | 'at'>;

export const cardQuery = z
  .strictObject({
    /** Only the cards that have a source in this session. */
    session: z.string().regex(/^[\w.@-]{1,128}$/, "use a session's id"),
    /** The last id of the page before. */
    after: cardId,
    limit: z.number().int().min(1).max(1000),
  })
  .partial();
export type CardQuery = z.infer<typeof cardQuery>;

export const correction = z.strictObject({
  text: cardText,
  /** Refuses the correction if the card has changed since this version was read. */
  version: z.number().int().optional(),
});
export type Correction = z.infer<typeof correction>;

const progress = z.object({
  phase: z.enum(['compare', 'compress', 'promote', 'prune']),
  done: z.number(),
  total: z.number(),
});
export type DefragmentationProgress = z.infer<typeof progress>;

export const defragmentation = z.object({
  id: z.string(),
  status: z.enum(['queued', 'running', 'done', 'failed']),
  /** It only grows at its end. */
  events: z.array(progress),
  counts: z.object({
    merged: z.number(),
    conflicts: z.number(),
    compressed: z.number(),
    promoted: z.number(),
    pruned: z.number(),
  }),
  /** What its model calls took. They belong to no session. */
  tokens: z.number(),
  error: z.string().optional(),
});
export type Defragmentation = z.infer<typeof defragmentation>;
