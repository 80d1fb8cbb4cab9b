import { sql } from 'kysely';
import type { JsonObject } from '../schema/json.js';
import type { DocumentInfo, DocumentQuery, DocumentReceipt, DocumentWithText } from '../schema/knowledge.js';
import type { DocumentRow } from '../schema/tables.js';
import type { Database } from './database.js';
import { removeItems } from './search/items.js';

const INFO = ['id', 'status', 'error', 'title', 'media_type', 'metadata', 'bytes', 'chunks', 'updated_at'] as const;
type InfoRow = Pick<DocumentRow, (typeof INFO)[number]>;

function infoOf({ id, status, error, title, media_type, metadata, bytes, chunks, updated_at }: InfoRow): DocumentInfo {
  const notes = { ...(error && { error }), ...(title && { title }) };
  return { id, status, ...notes, mediaType: media_type, metadata, bytes, chunks, updatedAt: updated_at.toISOString() };
}

export interface Upload {
  owner: string;
  id: string;
  mediaType: string;
  title?: string;
  metadata: JsonObject;
  fingerprint: string;
  data: Buffer;
}

/** Queues an upload to be read. Content that is there already only takes the new metadata, unless it had failed. */
export async function queueDocument(db: Database, upload: Upload): Promise<DocumentReceipt> {
  const { owner, id, mediaType, title = null, fingerprint, data } = upload;
  const metadata = sql<JsonObject>`${JSON.stringify(upload.metadata)}`;
  const known = await db
    .updateTable('perdure.documents')
    .set({ metadata })
    .where((row) => row.and({ owner, id, fingerprint }))
    .where('status', '<>', 'failed')
    .returning(INFO)
    .executeTakeFirst();
  if (known) return { ...infoOf(known), changed: false };

  const content = { title, media_type: mediaType, metadata, fingerprint, bytes: data.length };
  const queued = { ...content, status: 'queued' as const, error: null, attempts: 0, updated_at: new Date() };
  const row = await db
    .insertInto('perdure.documents')
    .values({ owner, id, chunks: 0, upload: data, ...queued })
    .onConflict((conflict) =>
      conflict.columns(['owner', 'id']).doUpdateSet({ ...queued, upload: sql`excluded.upload` }),
    )
    .returning(INFO)
    .executeTakeFirstOrThrow();
  return { ...infoOf(row), changed: true };
}

export type Claim = Pick<DocumentRow, 'owner' | 'id' | 'title' | 'media_type' | 'fingerprint' | 'attempts'> & {
  upload: Buffer;
};

/** The upload that has waited longest. The attempt is counted first, in case reading it kills the worker. */
export async function claimDocument(db: Database, owner: string): Promise<Claim | undefined> {
  const { rows } = await sql<Claim>`
    update perdure.documents set attempts = attempts + 1 where owner = ${owner} and id = (
      select id from perdure.documents where owner = ${owner} and status = 'queued' order by updated_at limit 1 for update)
    returning owner, id, title, media_type, fingerprint, attempts, upload`.execute(db);
  return rows[0];
}

/** The owners of uploads that have waited for longer than `ms`. */
export async function ownersWithBacklog(db: Database, ms: number): Promise<string[]> {
  const { rows } = await sql<Pick<DocumentRow, 'owner'>>`
    select distinct owner from perdure.documents
    where status = 'queued' and updated_at < ${new Date(Date.now() - ms)}`.execute(db);
  return rows.map(({ owner }) => owner);
}

export type Reading = { status: 'ready'; text: string; chunks: number } | { status: 'failed'; error: string };

/** False if the upload has been replaced, deleted or read since it was claimed. */
export async function settleDocument(db: Database, claim: Claim, reading: Reading): Promise<boolean> {
  const { owner, id, fingerprint } = claim;
  const { numUpdatedRows } = await db
    .updateTable('perdure.documents')
    .set({ ...reading, upload: null, updated_at: new Date() })
    .where((row) => row.and({ owner, id, fingerprint, status: 'queued' as const }))
    .executeTakeFirstOrThrow();
  return numUpdatedRows > 0;
}

export async function readDocument(
  db: Database,
  owner: string,
  id: string,
  withText: boolean,
): Promise<DocumentWithText | undefined> {
  const row = await db
    .selectFrom('perdure.documents')
    .select(INFO)
    .$if(withText, (query) => query.select('text'))
    .where((row) => row.and({ owner, id }))
    .executeTakeFirst();
  return row && { ...infoOf(row), ...(typeof row.text === 'string' && { text: row.text }) };
}

/** In order of id. */
export async function listDocuments(db: Database, owner: string, wanted: DocumentQuery): Promise<DocumentInfo[]> {
  const { status, after, limit = 100 } = wanted;
  let query = db.selectFrom('perdure.documents').select(INFO).where('owner', '=', owner).orderBy('id').limit(limit);
  if (status) query = query.where('status', '=', status);
  if (after) query = query.where('id', '>', after);
  return (await query.execute()).map(infoOf);
}

export async function metadataOf(db: Database, owner: string, ids: string[]): Promise<Map<string, JsonObject>> {
  const { rows } = await sql<Pick<DocumentRow, 'id' | 'metadata'>>`
    select id, metadata from perdure.documents where owner = ${owner} and id = any(${ids})`.execute(db);
  return new Map(rows.map(({ id, metadata }) => [id, metadata]));
}

/** False if there was none. */
export function deleteDocument(db: Database, owner: string, id: string): Promise<boolean> {
  return db.transaction().execute(async (tx) => {
    const { numDeletedRows } = await tx
      .deleteFrom('perdure.documents')
      .where((row) => row.and({ owner, id }))
      .executeTakeFirstOrThrow();
    if (numDeletedRows > 0) await removeItems(tx, { owner, kind: 'chunk' }, [id]);
    return numDeletedRows > 0;
  });
}
