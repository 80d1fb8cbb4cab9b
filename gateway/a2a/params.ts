import { z } from 'zod';

const text = z.string().nullish();
const object = z.object({}).nullish();

const part = z.object({
  text,
  raw: text,
  url: text,
  filename: text,
  mediaType: text,
  file: z.object({ bytes: text, uri: text, name: text, mimeType: text }).nullish(),
});

/**
 * The types of the parameters that we read, in either version. The SDK checks few of them: it would turn an object
 * into the text "[object Object]", and report what it trips over as an internal error.
 */
export const paramsSchema = z.object({
  id: z.string().optional(),
  configuration: object,
  message: z
    .object({ messageId: text, contextId: text, taskId: text, metadata: object, parts: z.array(part) })
    .optional(),
});
