import { z } from 'zod';

export const guideName = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,64}$/u, 'use 1 to 64 printable characters');

export const skill = z.strictObject({
  name: guideName,
  /** Tells the model when to load it. */
  description: z.string().min(1),
  instructions: z.string().min(1),
  /** Runs as a sub-agent that sees the latest turns and has only these tools. */
  subAgent: z.strictObject({ tools: z.array(z.string()) }).optional(),
  /** Left out of the model's catalogue, so that only a caller can switch it on. */
  manual: z.boolean().optional(),
  /** The files beside its instructions, which the model may read. `names` are relative to `folder`. */
  files: z.strictObject({ folder: z.string(), names: z.array(z.string()) }).optional(),
});
export type Skill = z.infer<typeof skill>;
