import type * as contract from '../schema/knowledge.js';
import type { Call, HttpClient } from './http-client.js';
import type { Knowledge } from './transport.js';

/** Escaped, this much of any script fits in the 16 KB that servers allow a request's head. */
const QUERY_CHARS = 1500;

export class HttpKnowledge implements Knowledge {
  constructor(private readonly http: HttpClient) {}

  searchMessages(query: string, options: contract.SearchOptions): Promise<contract.MessageHit[]> {
    return this.search('v1/memory/search', query, options);
  }

  searchDocuments(query: string, options: contract.SearchOptions): Promise<contract.DocumentHit[]> {
    return this.search('v1/documents/search', query, options);
  }

  async putDocument(document: contract.DocumentInput): Promise<contract.DocumentReceipt> {
    const { data } = document as { data?: unknown };
    const body = JSON.stringify(ArrayBuffer.isView(data) ? { ...document, data: base64Of(data) } : document);
    return this.http.json('v1/documents', { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  }

  document(id: string, text: boolean): Promise<contract.DocumentWithText> {
    return this.http.json('v1/document', { query: { id, text } });
  }

  async documents(query: contract.DocumentQuery): Promise<contract.DocumentInfo[]> {
    return (await this.http.json<{ documents: contract.DocumentInfo[] }>('v1/documents', { query })).documents;
  }

  async deleteDocument(id: string): Promise<boolean> {
    const call: Call = { method: 'DELETE', query: { id } };
    return (await this.http.json<{ deleted: boolean }>('v1/document', call)).deleted;
  }

  private async search<Hit>(path: string, text: string, { limit }: contract.SearchOptions): Promise<Hit[]> {
    const q = typeof text === 'string' ? text.slice(0, QUERY_CHARS) : undefined;
    return (await this.http.json<{ hits: Hit[] }>(path, { query: { q, limit } })).hits;
  }
}

/** A browser has no Buffer. */
function base64Of({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192) binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}
