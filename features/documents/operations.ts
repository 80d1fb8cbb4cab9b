import { z } from 'zod';
import { searchDocuments, uploadOf } from '../../retrieval/documents.js';
import { LIMITS } from '../../schema/constants.js';
import {
  type DocumentInput,
  type DocumentReceipt,
  documentFields,
  documentHit,
  documentId,
  documentInfo,
  documentQuery,
  documentReceipt,
  documentWithText,
  KNOWLEDGE_LIMITS,
  searchQuery,
} from '../../schema/knowledge.js';
import { Refusal } from '../../schema/refusal.js';
import { deleteDocument, listDocuments, queueDocument, readDocument } from '../../store/documents.js';
import { defineOperation, type Rights, type Services } from '../operation.js';
import { startIngestion } from './schedule.js';

/** In the query, since an id is often a path, and proxies rewrite slashes and dots in a URL's own. */
const named = z.object({ id: documentId });
const base64 = z.base64().transform((text) => Buffer.from(text, 'base64'));

export const DOCUMENT_OPERATIONS = {
  'GET /v1/documents/search': defineOperation({
    name: 'searchDocuments',
    summary: 'Search your documents for passages, best first',
    right: 'own',
    query: searchQuery,
    returns: z.object({ hits: z.array(documentHit) }),
    run: async ({ retriever, owner }, { query: { q, limit } }) => ({
      hits: await searchDocuments(retriever, owner, { query: q, limit }),
    }),
  }),
  'POST /v1/documents': defineOperation({
    name: 'putDocument',
    summary: 'Add or replace a document, given as `text` or as `data` in base64',
    right: 'own',
    body: documentFields.extend({ text: z.string().optional(), data: base64.optional() }),
    trustedBody: z.custom<DocumentInput>(),
    bodyBytes: LIMITS.bulkBytes,
    status: 202,
    returns: documentReceipt,
    run: (context, { body }) => put(context, body as DocumentInput),
  }),
  'POST /v1/document': defineOperation({
    name: 'uploadDocument',
    summary: 'Add or replace a document, given as its bytes',
    right: 'own',
    query: documentFields.pick({ id: true, title: true }),
    fileBytes: KNOWLEDGE_LIMITS.documentBytes,
    status: 202,
    returns: documentReceipt,
    run: (context, { query, file }) => put(context, { ...query, ...file }),
  }),
  'GET /v1/documents': defineOperation({
    name: 'documents',
    summary: 'List documents with their status, in order of id',
    right: 'own',
    query: documentQuery,
    returns: z.object({ documents: z.array(documentInfo) }),
    run: async ({ db, owner }, { query }) => ({ documents: await listDocuments(db, owner, query) }),
  }),
  'GET /v1/document': defineOperation({
    name: 'document',
    summary: "Show a document's status, and with `text` the text that ranges refer to",
    right: 'own',
    query: named.extend({ text: z.boolean().optional() }),
    returns: documentWithText,
    async run({ db, owner }, { query: { id, text = false } }) {
      const found = await readDocument(db, owner, id, text);
      if (!found) throw new Refusal('not_found', `There is no document ${JSON.stringify(id)}.`);
      return found;
    },
  }),
  'DELETE /v1/document': defineOperation({
    name: 'deleteDocument',
    summary: 'Delete a document with its passages and vectors',
    right: 'own',
    query: named,
    returns: z.object({ deleted: z.boolean() }),
    run: async ({ db, owner }, { query }) => ({ deleted: await deleteDocument(db, owner, query.id) }),
  }),
};

/** `uploadOf` checks the document. */
async function put(
  { db, owner, withTemporal }: Services & Rights['own'],
  document: DocumentInput,
): Promise<DocumentReceipt> {
  const receipt = await queueDocument(db, uploadOf(owner, document));
  // Also if it was queued already, since whoever queued it may have died before this point.
  if (receipt.status === 'queued') await withTemporal((temporal) => startIngestion(temporal, owner));
  return receipt;
}
