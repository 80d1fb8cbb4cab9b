import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../schema/constants.js';
import { Refusal } from '../schema/refusal.js';
import { messageOf } from '../schema/text.js';

const MB = 1024 * 1024;

/** JSON may spend six bytes on one of text, as in `\u0001`. The rest is for a message's other fields. */
const JSON_BYTES = 6 * LIMITS.textBytes + 2 * MB;

/** Many clients read the answer only once they have sent everything, and would see a reset in place of the 413. */
const LINGER_MS = 1000;

/** Keeps no more than `limit` bytes of a body that is too large, and does not wait long for the rest. */
export async function readBytes({ headers, body }: Request, limit: number): Promise<Buffer> {
  if (!body) return Buffer.alloc(0);
  const bytes = Number(headers.get('content-length')) > limit ? undefined : await readUpTo(body, limit);
  if (bytes) return bytes;
  await Promise.race([body.pipeTo(new WritableStream()).catch(() => {}), sleep(LINGER_MS, undefined, { ref: false })]);
  throw new Refusal('too_large', `The body is over this route's limit of ${limit / MB} MB.`);
}

async function readUpTo(body: ReadableStream<Uint8Array>, limit: number): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of body.values({ preventCancel: true })) {
      size += chunk.length;
      if (size > limit) return undefined;
      chunks.push(chunk);
    }
  } catch {
    throw new Refusal('invalid', 'The body was cut short.');
  }
  return Buffer.concat(chunks);
}

/** Whatever its `Content-Type`. An empty body is `undefined`. */
export async function readJson(request: Request, limit = JSON_BYTES): Promise<unknown> {
  const text = decode(await readBytes(request, limit), request.headers.get('content-type') ?? '');
  try {
    return text.trim() ? JSON.parse(text) : undefined;
  } catch (error) {
    throw new Refusal('invalid', `The body is not JSON: ${messageOf(error)}`);
  }
}

const BYTE_ORDER_MARKS: Record<string, string> = { efbb: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

function decode(bytes: Buffer, contentType: string): string {
  const declared = /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1];
  const encoding = BYTE_ORDER_MARKS[bytes.toString('hex', 0, 2)] ?? declared ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal('invalid', `The body is not valid ${encoding}. Send UTF-8, or name the charset in Content-Type.`);
  }
}
