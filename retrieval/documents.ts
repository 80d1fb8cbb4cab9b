import { createHash } from 'node:crypto';
import { decodeText } from '../markdown/decode.js';
import { MB } from '../schema/constants.js';
import { cleanJson, fieldsOf } from '../schema/json.js';
import { type DocumentHit, type DocumentInput, documentFields, KNOWLEDGE_LIMITS } from '../schema/knowledge.js';
import { accept, Refusal } from '../schema/refusal.js';
import { metadataOf, type Upload } from '../store/documents.js';
import type { ChunkDetails } from './formats.js';
import type { Retriever, Search } from './retriever.js';

const TYPES: Record<string, RegExp> = {
  'text/markdown': /\.(md|markdown|mdx)$|^text\/(x-)?markdown$/i,
  'text/html': /\.x?html?$|^text\/html$|^application\/xhtml\+xml$/i,
  'application/pdf': /\.pdf$|^application\/pdf$/i,
  'text/plain': /\.(txt|text|rst)$|^text\/plain$/i,
};

/** The type that a file name or a media type stands for, if it can be ingested. */
export function typeNamed(name: string): string | undefined {
  return Object.keys(TYPES).find((type) => TYPES[type]?.test(name));
}

/** Checks what a caller sent. Whether the content can be read is found out later, and shows in the document's status. */
export function uploadOf(owner: string, input: DocumentInput): Upload {
  const { text, data: bytes, ...fields } = fieldsOf(input);
  const { id, mediaType: declared = '', title, metadata = {} } = accept(documentFields, fields, 'document');
  const name = JSON.stringify(id);
  const isText = typeof text === 'string' && bytes === undefined;
  if (!isText && !(ArrayBuffer.isView(bytes) && text === undefined)) {
    throw new Refusal('invalid', `Give document ${name} either "text", a string, or "data", its bytes.`);
  }
  if (/^multipart\//i.test(declared)) {
    throw new Refusal('unsupported_media', `Document ${name} came as a form. Send the file's bytes alone.`);
  }
  const view = bytes as ArrayBufferView;
  const data = isText ? Buffer.from(text) : Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  if (data.length > KNOWLEDGE_LIMITS.documentBytes) {
    const limit = `The limit is ${KNOWLEDGE_LIMITS.documentBytes / MB} MB`;
    throw new Refusal('too_large', `Document ${name} has ${data.length} bytes. ${limit}: split it.`);
  }
  const charset = isText ? undefined : /;\s*charset="?([\w:.-]+)/i.exec(declared)?.[1];
  const mediaType = typeOf(id, declared, data, isText) + (charset ? `; charset=${charset.toLowerCase()}` : '');
  const fingerprint = createHash('sha256')
    .update(JSON.stringify([mediaType, title]))
    .update(data)
    .digest('hex');
  return { owner, id, mediaType, fingerprint, data, ...cleanJson({ title, metadata }) };
}

function typeOf(id: string, declared: string, data: Buffer, isText: boolean): string {
  const start = decodeText(data.subarray(0, 256)).trimStart();
  if (!isText && start.startsWith('%PDF-')) return 'application/pdf';
  const named = typeNamed(declared.split(';')[0]?.trim() ?? '') ?? typeNamed(id);
  // Text under the name of a PDF has been taken out of it already.
  if (isText && named === 'application/pdf') return 'text/plain';
  return named ?? (/^<(!doctype html|html)\b/i.test(start) ? 'text/html' : 'text/markdown');
}

export async function searchDocuments(retriever: Retriever, owner: string, search: Search): Promise<DocumentHit[]> {
  const hits = await retriever.search<ChunkDetails>({ owner, kind: 'chunk' }, search);
  if (hits.length === 0) return [];
  const ids = hits.map(({ source }) => source);
  const metadata = await metadataOf(retriever.db, owner, ids);
  return hits.map(({ source, details, text, score }) => ({
    document: source,
    ...details,
    text,
    metadata: metadata.get(source) ?? {},
    score,
  }));
}
