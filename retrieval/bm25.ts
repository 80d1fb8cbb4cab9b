import type { Corpus } from '../store/search/corpora.js';
import type { PostingList } from '../store/search/postings.js';

const SATURATION = 1.2;

export interface Lexical {
  /** BM25, by item. */
  scores: Map<number, number>;
  /** The inverse document frequency of each term, within the owner's corpus. */
  weights: Map<string, number>;
}

export function saturate(count: number, relativeLength = 1): number {
  return (count * (SATURATION + 1)) / (count + SATURATION * relativeLength);
}

/** Exact: every item that holds a term is scored. `lengthPenalty` is BM25's b. */
export function bm25(lists: Map<string, PostingList>, corpus: Corpus, lengthPenalty: number): Lexical {
  const meanLength = corpus.length / corpus.items || 1;
  const scores = new Map<number, number>();
  const weights = new Map<string, number>();
  for (const [term, { items, counts, lengths }] of lists) {
    const weight = Math.log(1 + (corpus.items - items.length + 0.5) / (items.length + 0.5));
    weights.set(term, weight);
    for (let index = 0; index < items.length; index++) {
      const item = items[index] as number;
      const relativeLength = 1 - lengthPenalty + (lengthPenalty * (lengths[index] as number)) / meanLength;
      scores.set(item, (scores.get(item) ?? 0) + weight * saturate(counts[index] as number, relativeLength));
    }
  }
  return { scores, weights };
}

/** The entries with the highest scores, best first. Of equals, the later item wins. */
export function best(scores: Map<number, number>, limit: number): Map<number, number> {
  const cut = Float64Array.from(scores.values()).sort().at(-limit) ?? Number.NEGATIVE_INFINITY;
  const kept: [number, number][] = [];
  scores.forEach((score, item) => void (score >= cut && kept.push([item, score])));
  return new Map(kept.sort((a, b) => b[1] - a[1] || b[0] - a[0]).slice(0, limit));
}
