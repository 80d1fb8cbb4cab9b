import { Retriever } from '../retrieval/retriever.js';
import type { Database } from '../store/database.js';
import type { Facilities } from './feature.js';

const retrievers = new WeakMap<Database, Retriever>();

/** One for each worker, made when first needed, so that its activities share its caches. */
export function retrieverOf({ app, db, log }: Facilities): Retriever {
  const retriever = retrievers.get(db) ?? new Retriever(db, { embedder: app.embedder, log });
  retrievers.set(db, retriever);
  return retriever;
}
