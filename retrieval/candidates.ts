import type { Database } from '../store/database.js';
import type { Corpus } from '../store/search/corpora.js';
import { readStubs, stubsBetween } from '../store/search/items.js';
import { readPostings } from '../store/search/postings.js';
import { best, bm25 } from './bm25.js';
import { periodsIn, withTelling } from './periods.js';
import { type Evidence, WEIGHTS } from './ranking.js';
import { keywordsOf } from './terms.js';

const MAX_TERMS = 128;
const BY_WORDS = 400;
const BY_PERIOD = 100;
export const BY_MEANING = 100;

export interface Question {
  query: string;
  now: Date;
  /** The nearest items by vector, best first. */
  cosines: Map<number, number>;
  excluded: Set<number>;
}

/** The items worth ranking: the best by words, the nearest by meaning, and those of a period that the query names. */
export async function gatherEvidence(db: Database, corpus: Corpus, question: Question): Promise<Evidence> {
  const { query, now, cosines, excluded } = question;
  const weights = WEIGHTS[corpus.kind];
  const lists = await readPostings(db, corpus.id, keywordsOf(query).slice(0, MAX_TERMS));
  const { scores, weights: termWeights } = bm25(lists, corpus, weights.lengthPenalty);
  for (const item of excluded) scores.delete(item);
  const byWords = best(scores, BY_WORDS);
  const [top = 1] = byWords.values();
  const closeness = spread(new Map([...cosines].filter(([item]) => !excluded.has(item)).slice(0, BY_MEANING)));

  const periods = weights.period ? await periodsIn(query, now) : [];
  const stubs = await readStubs(db, corpus.id, [...byWords.keys(), ...closeness.keys()]);
  for (const period of periods) stubs.push(...(await stubsBetween(db, corpus.id, ...withTelling(period), BY_PERIOD)));

  const candidates = new Map(
    stubs.map((stub) => {
      const match = (scores.get(stub.item) ?? 0) / top + weights.meaning * (closeness.get(stub.item) ?? 0);
      return [stub.item, { ...stub, match, terms: [] as string[] }];
    }),
  );
  for (const item of excluded) candidates.delete(item);
  for (const [term, { items }] of lists) for (const item of items) candidates.get(item)?.terms.push(term);
  return { query, termWeights, periods, candidates: [...candidates.values()] };
}

/** Each model has its own range of cosines, so they are stretched from 0 for the farthest to 1 for the nearest. */
function spread(cosines: Map<number, number>): Map<number, number> {
  const related = [...cosines].filter(([, cosine]) => cosine > 0);
  const [high, low] = [Math.max(...cosines.values()), Math.max(0, Math.min(...cosines.values()))];
  return new Map(related.map(([item, cosine]) => [item, high > low ? (cosine - low) / (high - low) : 1]));
}
