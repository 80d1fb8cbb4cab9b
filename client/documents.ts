import type {
  DocumentHit,
  DocumentInfo,
  DocumentInput,
  DocumentQuery,
  DocumentReceipt,
  DocumentWithText,
  SearchOptions,
} from '../schema/knowledge.js';
import { pause } from './http-client.js';
import type { Knowledge } from './transport.js';

const POLL_MS = { first: 20, longest: 1000 };

/** The documents of the client's owner. */
export class Documents {
  constructor(private readonly knowledge: Knowledge) {}

  /** Resolves once the document is stored and its ingestion has started. It is safe to send again. */
  put(document: DocumentInput): Promise<DocumentReceipt> {
    return this.knowledge.putDocument(document);
  }

  /** Waits until the document is `ready` or has `failed`. */
  async wait(id: string, { signal }: { signal?: AbortSignal } = {}): Promise<DocumentInfo> {
    for (let ms = POLL_MS.first; ; ms = Math.min(ms * 1.5, POLL_MS.longest)) {
      signal?.throwIfAborted();
      const document = await this.get(id);
      if (document.status !== 'queued') return document;
      await pause(ms, signal);
    }
  }

  /** With `text`, it includes the text that the ranges of hits and citations refer to. */
  get(id: string, { text = false } = {}): Promise<DocumentWithText> {
    return this.knowledge.document(id, text);
  }

  /** In order of id; 100 unless `limit` says otherwise. */
  list(query: DocumentQuery = {}): Promise<DocumentInfo[]> {
    return this.knowledge.documents(query);
  }

  /** False if there was no such document. */
  delete(id: string): Promise<boolean> {
    return this.knowledge.deleteDocument(id);
  }

  /** Passages, best first. */
  search(query: string, options: SearchOptions = {}): Promise<DocumentHit[]> {
    return this.knowledge.searchDocuments(query, options);
  }
}
