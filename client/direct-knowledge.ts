import { z } from 'zod';
import { startIngestion } from '../activities/start-ingestion.js';
import { searchDocuments, uploadOf } from '../retrieval/documents.js';
import { searchMessages } from '../retrieval/messages.js';
import * as contract from '../schema/knowledge.js';
import { accept, Refusal } from '../schema/refusal.js';
import { deleteDocument, listDocuments, queueDocument, readDocument } from '../store/documents.js';
import type { Backend } from './backend.js';
import type { Knowledge } from './transport.js';

const search = contract.searchOptions.extend({ query: z.string() });

export class DirectKnowledge implements Knowledge {
  constructor(
    private readonly backend: Backend,
    private readonly owner: string,
  ) {}

  async searchMessages(query: string, options: contract.SearchOptions): Promise<contract.MessageHit[]> {
    const hits = await searchMessages(
      this.backend.retriever,
      this.owner,
      accept(search, { ...options, query }, 'search'),
    );
    return hits.map(({ coverage: _coverage, similarity: _similarity, ...hit }) => hit);
  }

  async searchDocuments(query: string, options: contract.SearchOptions): Promise<contract.DocumentHit[]> {
    return searchDocuments(this.backend.retriever, this.owner, accept(search, { ...options, query }, 'search'));
  }

  async putDocument(document: contract.DocumentInput): Promise<contract.DocumentReceipt> {
    const receipt = await queueDocument(this.backend.db, uploadOf(this.owner, document));
    // Also if it was queued already, since whoever queued it may have died before this point.
    if (receipt.status === 'queued')
      await this.backend.withDeadline((temporal) => startIngestion(temporal, this.owner));
    return receipt;
  }

  async document(id: string, withText: boolean): Promise<contract.DocumentWithText> {
    const found = await readDocument(this.backend.db, this.owner, checked(id), withText);
    if (!found) throw new Refusal('not_found', `There is no document ${JSON.stringify(id)}.`);
    return found;
  }

  async documents(query: contract.DocumentQuery): Promise<contract.DocumentInfo[]> {
    return listDocuments(this.backend.db, this.owner, accept(contract.documentQuery, query, 'page'));
  }

  async deleteDocument(id: string): Promise<boolean> {
    return deleteDocument(this.backend.db, this.owner, checked(id));
  }
}

function checked(id: string): string {
  return accept(contract.documentId, id, 'document id');
}
