import { createHash } from 'node:crypto';
import { cleanJson, cleanText } from '../schema/json.js';
import { headOf } from '../schema/text.js';
import type { Database } from '../store/database.js';
import { type CorpusName, changeCorpus } from '../store/search/corpora.js';
import { type AnalysedItem, type Item, insertItems, removeItems } from '../store/search/items.js';
import { termsOf } from './terms.js';

/** Analysis holds the event loop, and a transaction may not sit idle for long, so it goes in small batches. */
const BATCH_CHARS = 500_000;
/** Within the 8,192 tokens of hosted models, whatever the language. */
const EMBEDDED_BYTES = 8000;

type Wording = Pick<Item, 'context' | 'text'>;

export function wordingOf({ context, text }: Wording): string {
  return context ? `${context}\n${text}` : text;
}

/** What the embedder is given for an item. */
export function passageOf(item: Wording): string {
  return headOf(cleanText(wordingOf(item)), EMBEDDED_BYTES);
}

export function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 22);
}

function analyse(item: Item<unknown>): AnalysedItem {
  const terms = termsOf(wordingOf(item));
  const counts = new Map<string, number>();
  for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1);
  const { text, context, details } = item;
  const hash = hashOf(passageOf(item));
  return { ...item, ...cleanJson({ text, context, details }), counts, length: terms.length, hash };
}

/** Makes items searchable, all or none, in the caller's transaction if `db` is one. */
export function addItems(db: Database, corpus: CorpusName, items: Item<unknown>[]): Promise<void> {
  return changeCorpus(db, corpus, async (tx) => {
    let batch: AnalysedItem[] = [];
    let size = 0;
    for (const item of items) {
      batch.push(analyse(item));
      size += item.text.length + (item.embedding?.vector?.length ?? 0);
      if (size < BATCH_CHARS) continue;
      await insertItems(tx, corpus, batch);
      [batch, size] = [[], 0];
    }
    await insertItems(tx, corpus, batch);
  });
}

/** Puts `items` in place of whatever the sources had. A search sees the old or the new, never a mix. */
export function replaceItems(
  db: Database,
  corpus: CorpusName,
  sources: string[],
  items: Item<unknown>[],
): Promise<void> {
  return changeCorpus(db, corpus, async (tx) => {
    await removeItems(tx, corpus, sources);
    await addItems(tx, corpus, items);
  });
}
