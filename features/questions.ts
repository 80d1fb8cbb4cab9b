import type { z } from 'zod';
import type { ModelReply, ModelRequest } from '../schema/model.js';
import { describeIssues } from '../schema/refusal.js';
import { jsonSchemaOf } from '../schema/tool.js';

export type Question = Pick<ModelRequest, 'instructions' | 'entries' | 'output'>;

/** The model is up, but made nothing of this material. */
export class UnusableAnswer extends Error {}

/** Asks a model about `material`, which it is given as JSON, for an answer that matches `schema`. */
export async function askForValue<T>(
  generate: (question: Question) => Promise<ModelReply>,
  { instructions, schema }: { instructions: string; schema: z.ZodType<T> },
  material: unknown,
): Promise<T> {
  const entries = [{ role: 'user' as const, text: JSON.stringify(material) }];
  const { text } = await generate({ instructions, entries, output: jsonSchemaOf(schema) });
  const parsed = schema.safeParse(objectIn(text));
  if (parsed.success) return parsed.data;
  throw new UnusableAnswer(`The model's answer does not match its schema: ${describeIssues(parsed.error)}`);
}

/**
 * Small models fence their JSON, talk around it, and write null for what they leave out. The error quotes nothing,
 * since it may outlive an erasure.
 */
function objectIn(text: string): unknown {
  try {
    return JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1), (_, value) => value ?? undefined);
  } catch {
    throw new UnusableAnswer('The model was asked for a JSON object, and did not answer with one.');
  }
}
