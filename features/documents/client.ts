import type {
  DocumentHit,
  DocumentInfo,
  DocumentInput,
  DocumentQuery,
  DocumentReceipt,
  DocumentWithText,
  SearchOptions,
} from '../../schema/knowledge.js';
import { backoff, POLLING } from '../../timing/backoff.js';
import { pause } from '../../timing/pause.js';
import type { OperationCall } from '../operation.js';
import type { DOCUMENT_OPERATIONS } from './operations.js';

/** The documents of the client's owner. */
export class Documents {
  constructor(private readonly call: OperationCall<typeof DOCUMENT_OPERATIONS>) {}

  /** Resolves once the document is stored and its ingestion has started. It is safe to send again. */
  put(document: DocumentInput): Promise<DocumentReceipt> {
    return this.call('POST /v1/documents', { body: document });
  }

  /** Waits until the document is `ready` or has `failed`. */
  async wait(id: string, { signal }: { signal?: AbortSignal } = {}): Promise<DocumentInfo> {
    for (let polls = 0; ; polls++) {
      signal?.throwIfAborted();
      const document = await this.get(id);
      if (document.status !== 'queued') return document;
      await pause(backoff(POLLING, polls), signal);
    }
  }

  /** With `text`, it includes the text that the ranges of hits and citations refer to. */
  get(id: string, { text = false } = {}): Promise<DocumentWithText> {
    return this.call('GET /v1/document', { query: { id, text } });
  }

  /** In order of id; 100 unless `limit` says otherwise. */
  async list(query: DocumentQuery = {}): Promise<DocumentInfo[]> {
    return (await this.call('GET /v1/documents', { query })).documents;
  }

  /** False if there was no such document. */
  async delete(id: string): Promise<boolean> {
    return (await this.call('DELETE /v1/document', { query: { id } })).deleted;
  }

  /** Passages, best first. */
  async search(query: string, options: SearchOptions = {}): Promise<DocumentHit[]> {
    return (await this.call('GET /v1/documents/search', { query: { ...options, q: query } })).hits;
  }
}
