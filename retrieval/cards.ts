import { randomBytes } from 'node:crypto';
import { cleanText } from '../schema/json.js';
import type { Card, Correction, NewCard } from '../schema/memory.js';
import { Refusal } from '../schema/refusal.js';
import { cardCorpus, dropConflicts, idsOf, readCards, saveCard } from '../store/cards.js';
import type { Database } from '../store/database.js';
import { changeCorpus } from '../store/search/corpora.js';
import { replaceItems } from './indexing.js';
import type { Hit, Retriever, Search } from './retriever.js';

/** Writes a card together with what finds it. Its vector is left to the next search. */
export function putCard(db: Database, owner: string, given: Card): Promise<Card> {
  const card = { ...given, text: cleanText(given.text).trim() };
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    await saveCard(tx, owner, card);
    const item = { source: card.id, ordinal: 0, text: card.text, at: new Date(card.at), details: {} };
    await replaceItems(tx, cardCorpus(owner), [card.id], [item]);
    return card;
  });
}

/** Call it with the session of its sources locked, so that an erasure comes wholly before it or after. */
export function addCard(db: Database, owner: string, card: NewCard): Promise<Card> {
  // Ids sort by age, which lets a listing page by them.
  const id = Date.now().toString(36).padStart(9, '0') + randomBytes(4).toString('hex');
  return putCard(db, owner, { ...card, id, conflicts: [], core: false, corrected: false, version: 1, uses: 0 });
}

export function correctCard(db: Database, owner: string, id: string, { text, version }: Correction): Promise<Card> {
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    const [card] = await readCards(tx, owner, { ids: [id] });
    if (!card) throw new Refusal('not_found', `There is no card "${id}". It may have been merged: list them again.`);
    if (version !== undefined && version !== card.version)
      throw new Refusal('conflict', `Card "${id}" is at version ${card.version}, not ${version}. Read it again.`);
    await dropConflicts(tx, owner, [id]);
    const at = new Date().toISOString();
    return putCard(tx, owner, { ...card, text, at, conflicts: [], corrected: true, version: card.version + 1 });
  });
}

/** Runs `work` on the cards as they are now, unless one has changed or gone since it was read. */
export function ifUnchanged<T>(
  db: Database,
  owner: string,
  read: Card[],
  work: (tx: Database, current: (card: Card) => Card) => Promise<T>,
): Promise<T | undefined> {
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    const now = new Map((await readCards(tx, owner, { ids: idsOf(read) })).map((card) => [card.id, card]));
    if (read.some(({ id, version }) => now.get(id)?.version !== version)) return undefined;
    return work(tx, (card) => now.get(card.id) ?? card);
  });
}

export type FoundCard = Card & Pick<Hit, 'similarity'>;

export async function searchCards(retriever: Retriever, owner: string, search: Search): Promise<FoundCard[]> {
  return cardsOf(retriever.db, owner, await retriever.search(cardCorpus(owner), search));
}

/** The other cards that may be about the same thing. */
export async function cardsLike(retriever: Retriever, owner: string, card: Card, least: number): Promise<Card[]> {
  const hits = await retriever.alike(cardCorpus(owner), card.text, 8);
  const others = hits.filter(({ source, likeness }) => source !== card.id && likeness >= least);
  return cardsOf(retriever.db, owner, others);
}

async function cardsOf(db: Database, owner: string, hits: Hit[]): Promise<FoundCard[]> {
  const cards = await readCards(db, owner, { ids: hits.map(({ source }) => source) });
  return hits.flatMap(({ source, similarity }) =>
    cards.filter(({ id }) => id === source).map((card) => ({ ...card, similarity })),
  );
}
