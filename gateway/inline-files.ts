import type { MessagePayload } from '../schema/signals.js';
import type { ToolFile } from '../schema/tool.js';
import { newBlobId } from '../store/blobs.js';
import type { Caller } from './env.js';

/** A file that came inside a message, or the id of one that was uploaded before. */
export type Enclosure = ToolFile | string;

/**
 * Sends a message with the files that came in it. They are stored in the message's own transaction, so a duplicate or a
 * refusal leaves no file that erasing the session would miss.
 */
export async function sendWithFiles(
  { transport }: Pick<Caller, 'transport'>,
  session: string,
  message: MessagePayload & { agent?: string },
  enclosures: Enclosure[],
): Promise<void> {
  const files = new Map<string, ToolFile>();
  const attachments = enclosures.map((enclosure) => {
    if (typeof enclosure === 'string') return enclosure;
    const id = newBlobId();
    files.set(id, enclosure);
    return id;
  });
  const body = { ...message, attachments };
  await transport.request('POST /v1/sessions/{id}/messages', { params: { id: session }, body, files });
}
