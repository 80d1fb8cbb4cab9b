import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { looksBinary } from '../markdown/decode.js';
import { LIMITS } from '../schema/constants.js';
import { cleanText } from '../schema/json.js';
import type { Attachment } from '../schema/model.js';
import { Refusal } from '../schema/refusal.js';
import { sizeName } from '../schema/text.js';
import type { ToolFile } from '../schema/tool.js';
import type { Database } from './database.js';

export interface Holder {
  owner: string;
  session?: string;
}

export function newBlobId(): string {
  return `blob_${randomBytes(16).toString('hex')}`;
}

export async function putBlob(db: Database, holder: Holder, file: ToolFile, id = newBlobId()): Promise<Attachment> {
  const name = file.name && cleanText(file.name.slice(0, 255));
  await db
    .insertInto('perdure.blobs')
    .values({
      id,
      owner: holder.owner,
      session_id: holder.session,
      media_type: file.mediaType,
      name,
      size: file.data.length,
      data: Buffer.from(file.data.buffer, file.data.byteOffset, file.data.length),
      created_at: new Date(),
    })
    .execute();
  return { id, mediaType: file.mediaType, name, bytes: file.data.length };
}

export async function readBlob(db: Database, owner: string, id: string): Promise<ToolFile | undefined> {
  const row = await db
    .selectFrom('perdure.blobs')
    .select(['data', 'media_type', 'name'])
    .where('id', '=', id)
    .where('owner', '=', owner)
    .executeTakeFirst();
  return row && { data: row.data, mediaType: row.media_type, name: row.name ?? undefined };
}

export async function findAttachments(db: Database, owner: string, ids: string[]): Promise<Attachment[]> {
  const rows = await db
    .selectFrom('perdure.blobs')
    .select(['id', 'media_type', 'name', 'size'])
    .where('id', 'in', ids.map(cleanText))
    .where('owner', '=', owner)
    .execute();
  return ids.map((id) => {
    const row = rows.find((candidate) => candidate.id === id);
    if (!row) throw new Refusal('unknown_attachment', `There is no attachment ${JSON.stringify(id)}. Upload it first.`);
    return { id, mediaType: row.media_type, name: row.name ?? undefined, bytes: row.size };
  });
}

export async function markResent(db: Database, { owner, session }: Required<Holder>, ids: string[]): Promise<void> {
  await db
    .updateTable('perdure.blobs')
    .set({ resent_to: session })
    .where('id', 'in', ids.map(cleanText))
    .where('owner', '=', owner)
    .where('resent_to', 'is', null)
    .execute();
}

/** What the sessions' tools made, and the uploads that none of the owner's other sessions was sent. */
export async function deleteBlobs(db: Database, owner: string, sessions: string[]): Promise<void> {
  await sql`delete from perdure.blobs where session_id = any(${sessions})`.execute(db);
  const attached = sql`
    select attachment->>'id' as id from perdure.events, json_array_elements(data->'attachments') attachment
    where type = 'message.queued'`;
  const { rows } = await sql<{ id: string }>`
    ${attached} and session_id = any(${sessions})
    union select id from perdure.blobs where resent_to = any(${sessions})`.execute(db);
  if (rows.length === 0) return;
  await sql`
    delete from perdure.blobs where session_id is null and id in (
      select unnest(${rows.map(({ id }) => id)}::text[])
      except
      ${attached} and session_id in (select id from perdure.sessions where owner = ${owner} and id <> all(${sessions})))
  `.execute(db);
}

/** The first bytes of each format, read as Latin-1. */
const SIGNATURES: Record<string, RegExp> = {
  'image/png': /^\x89PNG\r\n/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8[79]a/,
  'image/webp': /^RIFF.{4}WEBP/s,
  'application/pdf': /^(\xef\xbb\xbf)?\s*%PDF-/,
};

/**
 * A file that a model can read, typed by what it holds. Providers refuse a file whose declared type is wrong, and
 * would do so on every later request.
 */
export function asAttachable({ data, mediaType, name }: ToolFile): ToolFile {
  const label = name ? JSON.stringify(name) : 'The file';
  if (data.length === 0) throw new Refusal('invalid', `${label} is empty.`);
  if (data.length > LIMITS.attachmentBytes) {
    throw new Refusal(
      'too_large',
      `${label} has ${data.length} bytes. The limit for an attachment is ${sizeName(LIMITS.attachmentBytes)}.`,
    );
  }
  const start = Buffer.from(data.subarray(0, 32)).toString('latin1');
  const sniffed = Object.keys(SIGNATURES).find((type) => SIGNATURES[type]?.test(start));
  if (sniffed) return { data, name, mediaType: sniffed };
  const declared = mediaType.split(';')[0]?.trim().toLowerCase() ?? '';
  if (declared in SIGNATURES || looksBinary(data)) {
    throw new Refusal('unsupported_media', `${label} (${declared}) is not a PNG, JPEG, GIF, WebP, PDF or text file.`);
  }
  return { data, name, mediaType: /^text\/[\w.+-]{1,64}$/.test(declared) ? declared : 'text/plain' };
}
