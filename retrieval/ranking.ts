import type { ItemKind } from '../schema/knowledge.js';
import type { StoredItem, Stub } from '../store/search/items.js';
import { saturate } from './bm25.js';
import { wordingOf } from './indexing.js';
import { asksWhen, type Period, tellsWhen, timeliness } from './periods.js';
import { termsOf } from './terms.js';

/** What each signal adds to an item's score, where the best match of words alone scores 1. */
export interface Weights {
  /** BM25's b. */
  lengthPenalty: number;
  /** Closeness of vectors. */
  meaning: number;
  /** Terms of the query that stand close together. */
  proximity: number;
  /** The share of a match that passes to the two items after it, where its answer is. Half passes to the one before. */
  neighbour: number;
  /** How well the conversation around the item covers the query. */
  surroundings: number;
  /** It was said in a period that the query names. */
  period: number;
  /** It was said by someone whom the query names. */
  speaker: number;
  /** It reads like an answer: it tells more than it asks, and gives a time if one was asked for. */
  answer: number;
}

const ALONE: Weights = {
  lengthPenalty: 0.75,
  meaning: 1,
  proximity: 0.3,
  neighbour: 0,
  surroundings: 0,
  period: 0,
  speaker: 0,
  answer: 0,
};

export const WEIGHTS: Record<ItemKind, Weights> = {
  chunk: ALONE,
  card: ALONE,
  message: {
    lengthPenalty: 0.3,
    meaning: 0.7,
    proximity: 0.5,
    neighbour: 0.4,
    surroundings: 0.8,
    period: 1,
    speaker: 0.8,
    answer: 0.3,
  },
};

/** A session may last for years, so only this many items on either side count as an item's conversation. */
const SURROUNDINGS = 20;
const NEAR_TERMS = 4;
/** A message of this length has something to tell. */
const FULL_TERMS = 40;
const READ_CHARS = 4000;
/** Items on either side of a match that may be found through it. */
export const OFFSETS = [-1, 0, 1, 2];

export interface Candidate extends Stub {
  /** Words and meaning together. */
  match: number;
  /** The terms of the query that it holds. */
  terms: string[];
}

/** All that is known of a query before any text is read. */
export interface Evidence {
  query: string;
  termWeights: Map<string, number>;
  periods: Period[];
  candidates: Candidate[];
}

export class Ranking {
  private readonly sources = new Map<string, Map<number, Candidate>>();
  private readonly bestCoverage: number;
  private readonly coverages = new Map<string, number>();

  constructor(
    private readonly evidence: Evidence,
    private readonly weights: Weights,
  ) {
    for (const candidate of evidence.candidates) {
      const known = this.sources.get(candidate.source) ?? new Map<number, Candidate>();
      this.sources.set(candidate.source, known.set(candidate.ordinal, candidate));
    }
    const coverages = weights.surroundings
      ? evidence.candidates.map((candidate) => this.coverageAround(candidate))
      : [];
    this.bestCoverage = Math.max(Number.MIN_VALUE, ...coverages);
  }

  /** The score from where an item stands, which needs no text. */
  ofPlace(stub: Stub): number {
    const { neighbour, surroundings, period } = this.weights;
    const match = (offset: number): number => this.sources.get(stub.source)?.get(stub.ordinal + offset)?.match ?? 0;
    return (
      match(0) +
      neighbour * (match(-2) + match(-1) + match(1) / 2) +
      (surroundings && (surroundings * this.coverageAround(stub)) / this.bestCoverage) +
      period * timeliness(stub.at, this.evidence.periods)
    );
  }

  of(item: StoredItem<unknown>): number {
    const { proximity, speaker, answer } = this.weights;
    const text = wordingOf(item).slice(0, READ_CHARS);
    const isNamed = item.speaker?.split(' ').some((term) => this.evidence.termWeights.has(term));
    return (
      this.ofPlace(item) +
      proximity * this.proximityIn(text) +
      speaker * Number(isNamed ?? 0) +
      answer * this.answerLikeness(item, text)
    );
  }

  /** BM25 of the conversation around an item, as if that were one text. */
  private coverageAround({ source, ordinal }: Stub): number {
    const key = `${ordinal} ${source}`;
    const known = this.coverages.get(key);
    if (known !== undefined) return known;
    const counts = new Map<string, number>();
    const candidates = this.sources.get(source);
    for (let at = ordinal - SURROUNDINGS; at <= ordinal + SURROUNDINGS; at++) {
      for (const term of candidates?.get(at)?.terms ?? []) counts.set(term, (counts.get(term) ?? 0) + 1);
    }
    let coverage = 0;
    for (const [term, count] of counts) coverage += (this.evidence.termWeights.get(term) ?? 0) * saturate(count);
    this.coverages.set(key, coverage);
    return coverage;
  }

  /** From 0 to 1: each pair of different terms counts once, by its commoner term and its smallest distance. */
  private proximityIn(text: string): number {
    const { termWeights } = this.evidence;
    if (termWeights.size < 2) return 0;
    const terms = termsOf(text, { stopWords: false });
    const pairs = new Map<string, number>();
    for (const [index, term] of terms.entries()) {
      const weight = termWeights.get(term);
      if (weight === undefined) continue;
      for (const [gap, other] of terms.slice(index + 1, index + 1 + NEAR_TERMS).entries()) {
        if (other === term) continue;
        const pair = [term, other].sort().join(' ');
        pairs.set(pair, Math.max(pairs.get(pair) ?? 0, Math.min(weight, termWeights.get(other) ?? 0) / (gap + 1)));
      }
    }
    return Math.min(1, (2 * sum(pairs.values())) / sum(termWeights.values()));
  }

  private answerLikeness({ length }: StoredItem<unknown>, text: string): number {
    const substance = Math.min(1, length / FULL_TERMS);
    const givesTime = asksWhen(this.evidence.query) && tellsWhen(text);
    return substance + 2 * Number(givesTime) - Number(/[?？]\s*$/.test(text)) / 2;
  }
}

export function sum(values: Iterable<number>): number {
  return [...values].reduce((total, value) => total + value, 0);
}
