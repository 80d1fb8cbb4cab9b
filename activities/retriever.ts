import { dot } from '../retrieval/embedding.js';
import { Retriever } from '../retrieval/retriever.js';
import type { Database } from '../store/database.js';
import type { Item } from '../store/search/items.js';
import type { Attempt } from './attempt.js';
import type { Facilities } from './features/feature.js';

const retrievers = new WeakMap<Database, Retriever>();

/** One for each worker, made when first needed, so that its activities share its caches. */
export function retrieverOf({ app, db, log }: Facilities): Retriever {
  const retriever = retrievers.get(db) ?? new Retriever(db, { embedder: app.embedder, log });
  retrievers.set(db, retriever);
  return retriever;
}

/** How alike two texts are in meaning, by the app's embedder. */
export async function cosineOf({ runtime, state, signal }: Attempt, ...texts: [string, string]): Promise<number> {
  const items = texts.map((text, ordinal): Item => ({ source: '', ordinal, text, details: {} }));
  const [a, b] = (await retrieverOf(runtime).embed(state.owner, items, signal)).map((item) => item.embedding?.vector);
  if (!a || !b) throw new Error('The embedder gave no vector.');
  return Math.min(1, Math.max(0, dot(a, b)));
}
