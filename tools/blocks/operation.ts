import { z } from 'zod';

/** Flat rather than a union, so that a missing field fails its own operation and not the whole call. */
export const operationSchema = z.object({
  op: z.enum(['replace_block', 'delete_block', 'insert_after', 'insert_before', 'move_block', 'update_attr']),
  block_id: z.string().max(100).describe('The block to change, or to insert beside, copied from the index.'),
  html: z.string().max(200_000).nullish().describe('For replace_block and the inserts: one or more whole blocks.'),
  before: z.string().max(100).nullish().describe('For move_block: the block to put it before.'),
  after: z.string().max(100).nullish().describe('For move_block: the block to put it after.'),
  attr: z.string().max(100).nullish().describe("For update_attr: an attribute of the block's outer element."),
  value: z.string().max(200_000).nullish().describe('For update_attr: the new value, or null to remove it.'),
});

export type Operation = z.infer<typeof operationSchema>;
