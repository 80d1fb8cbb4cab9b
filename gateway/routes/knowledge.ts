import { z } from 'zod';
import * as contract from '../../schema/knowledge.js';
import { BODY_BYTES, readBytes } from '../body.js';
import type { Api } from '../env.js';
import { count, flag, route } from '../route.js';

const search = z.object({ q: z.string(), limit: count.optional() });
/** In the query, since an id is often a path, and proxies rewrite slashes and dots in a URL's own. */
const named = z.object({ id: contract.documentId });

export function searchRoutes(api: Api): void {
  route(
    api,
    {
      name: 'search',
      method: 'get',
      path: '/v1/memory/search',
      summary: 'Search what was said in your sessions, best first',
      query: search,
      returns: z.object({ hits: z.array(contract.messageHit) }),
    },
    async ({ transport, query: { q, limit } }) => ({ hits: await transport.knowledge.searchMessages(q, { limit }) }),
  );

  route(
    api,
    {
      name: 'searchDocuments',
      method: 'get',
      path: '/v1/documents/search',
      summary: 'Search your documents for passages, best first',
      query: search,
      returns: z.object({ hits: z.array(contract.documentHit) }),
    },
    async ({ transport, query: { q, limit } }) => ({ hits: await transport.knowledge.searchDocuments(q, { limit }) }),
  );
}

export function documentRoutes(api: Api): void {
  route(
    api,
    {
      name: 'putDocument',
      method: 'post',
      path: '/v1/documents',
      summary: 'Add or replace a document, given as `text` or as `data` in base64',
      body: contract.documentFields.extend({ text: z.string().optional(), data: z.base64().optional() }),
      bodyBytes: BODY_BYTES.transcript,
      status: 202,
      returns: contract.documentReceipt,
    },
    ({ transport, body: { data, ...fields } }) => {
      const document = data === undefined ? fields : { ...fields, data: Buffer.from(data, 'base64') };
      return transport.knowledge.putDocument(document as contract.DocumentInput);
    },
  );

  route(
    api,
    {
      name: 'uploadDocument',
      method: 'post',
      path: '/v1/document',
      summary: 'Add or replace a document, given as its bytes',
      query: contract.documentFields.pick({ id: true, title: true }),
      status: 202,
      returns: contract.documentReceipt,
      also: { body: { required: true, content: { '*/*': { schema: { type: 'string', format: 'binary' } } } } },
    },
    async ({ transport, query, exchange: { req } }) => {
      const data = await readBytes(req.raw, contract.KNOWLEDGE_LIMITS.documentBytes);
      return transport.knowledge.putDocument({ ...query, mediaType: req.header('content-type'), data });
    },
  );

  route(
    api,
    {
      name: 'documents',
      method: 'get',
      path: '/v1/documents',
      summary: 'List documents with their status, in order of id',
      query: z.object({ ...contract.documentQuery.shape, limit: count.optional() }),
      returns: z.object({ documents: z.array(contract.documentInfo) }),
    },
    async ({ transport, query }) => ({ documents: await transport.knowledge.documents(query) }),
  );

  route(
    api,
    {
      name: 'document',
      method: 'get',
      path: '/v1/document',
      summary: "Show a document's status, and with `text` the text that ranges refer to",
      query: named.extend({ text: flag.optional() }),
      returns: contract.documentWithText,
    },
    ({ transport, query }) => transport.knowledge.document(query.id, query.text ?? false),
  );

  route(
    api,
    {
      name: 'deleteDocument',
      method: 'delete',
      path: '/v1/document',
      summary: 'Delete a document with its passages and vectors',
      query: named,
      returns: z.object({ deleted: z.boolean() }),
    },
    async ({ transport, query }) => ({ deleted: await transport.knowledge.deleteDocument(query.id) }),
  );
}
