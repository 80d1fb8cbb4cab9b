import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { resolveEmbedder } from '../providers/embeddings.js';
import { cleanText, type JsonObject } from '../schema/json.js';
import { type Embedder, KNOWLEDGE_LIMITS } from '../schema/knowledge.js';
import { isBlank } from '../schema/text.js';
import type { Database } from '../store/database.js';
import { type Corpus, type CorpusName, findCorpus } from '../store/search/corpora.js';
import { type Exclusion, excludedItems, type Item, readItems, type StoredItem } from '../store/search/items.js';
import { waitAtMost } from '../timing/wait-at-most.js';
import { BY_MEANING, gatherEvidence } from './candidates.js';
import { Embeddings } from './embedding.js';
import { Nearest } from './nearest.js';
import { type Evidence, OFFSETS, Ranking, sum, WEIGHTS } from './ranking.js';
import { keywordsOf } from './terms.js';

/** How many candidates have their text read, at the least. */
const FINALISTS = 30;
/** How long a search waits for items to be embedded. The work goes on after that. */
const BACKLOG_WAIT_MS = 3000;
/** How long searches do without an embedder that has failed. */
const REST_MS = 5000;

export interface Search {
  query: string;
  limit?: number;
  exclude?: Exclusion[];
  /** Milliseconds after which it goes on by words alone, for a caller that has a deadline. */
  patience?: number;
}

export interface Hit<Details = JsonObject> extends StoredItem<Details> {
  score: number;
  /** The share of the query's terms that the item holds, weighed by rarity. Unlike `score`, it suits a threshold. */
  coverage: number;
  /** Its cosine to the query, if it is among the nearest. */
  similarity?: number;
}

export interface RetrieverOptions {
  embedder?: string | Embedder;
  /** Told why a search or an ingestion had to do without the embedder. */
  log?: Pick<Logger, 'warn'>;
}

/** The one search, over messages, chunks and cards. It is lexical, and hybrid for as long as an embedder answers. */
export class Retriever {
  private readonly closing = new AbortController();
  private readonly semantic?: { embeddings: Embeddings; nearest: Nearest };
  private readonly backlogs = new Map<number, Promise<void>>();
  private restsUntil = 0;

  constructor(
    readonly db: Database,
    private readonly options: RetrieverOptions = {},
  ) {
    setMaxListeners(0, this.closing.signal);
    if (options.embedder !== undefined) {
      const embedder = resolveEmbedder(options.embedder);
      this.semantic = {
        embeddings: new Embeddings(db, embedder, this.closing.signal),
        nearest: new Nearest(db, embedder.id),
      };
    }
  }

  /** Best first. It sees what has been committed, and uses connections of its own, so hold no corpus's lock. */
  async search<Details = JsonObject>(
    name: CorpusName,
    { query: asked, limit = 10, exclude = [], patience }: Search,
  ): Promise<Hit<Details>[]> {
    const query = cleanText(asked.slice(0, KNOWLEDGE_LIMITS.queryChars));
    const known = isBlank(query) ? undefined : await findCorpus(this.db, name);
    if (!known?.items) return [];
    const excluded = await excludedItems(this.db, known.id, exclude);
    const nearest = this.byMeaning(known, query, BY_MEANING + excluded.size);
    const cosines = (await (patience ? waitAtMost(patience, nearest) : nearest)) ?? new Map<number, number>();
    // One snapshot, so that a document which is replaced meanwhile is found in one version or the other.
    const snapshot = this.db.transaction().setIsolationLevel('repeatable read');
    return snapshot.execute(async (tx) => {
      const corpus = (await findCorpus(tx, name)) ?? known;
      const evidence = await gatherEvidence(tx, corpus, { query, now: new Date(), cosines, excluded });
      const hits = await rank<Details>(tx, corpus, evidence, limit);
      return hits
        .filter(({ item }) => !excluded.has(item))
        .slice(0, limit)
        .map((hit) => ({ ...hit, similarity: cosines.get(hit.item) }));
    });
  }

  /**
   * The items that say nearly what `text` says, most alike first. `likeness` is the share of keywords that the two
   * have in common, or their cosine if that is higher.
   */
  async alike<Details = JsonObject>(
    name: CorpusName,
    text: string,
    limit = 5,
  ): Promise<(Hit<Details> & { likeness: number })[]> {
    const own = new Set(keywordsOf(text));
    const hits = await this.search<Details>(name, { query: text, limit: Math.max(limit, 10) });
    const compared = hits.map((hit) => {
      const other = keywordsOf(hit.text);
      const shared = other.filter((term) => own.has(term)).length;
      return { ...hit, likeness: Math.max(shared / (own.size + other.length - shared || 1), hit.similarity ?? 0) };
    });
    return compared.sort((a, b) => b.likeness - a.likeness).slice(0, limit);
  }

  /** Gives items their vectors, ahead of the transaction that indexes them. If it cannot, a later search does. */
  async embed<T extends Item<unknown>>(owner: string, items: T[], signal?: AbortSignal): Promise<T[]> {
    if (!this.semantic || Date.now() < this.restsUntil) return items;
    const embeddings = await this.semantic.embeddings.ofItems(owner, items, signal).catch((error) => {
      signal?.throwIfAborted();
      this.degrade(error);
    });
    return items.map((item, index) => ({ ...item, embedding: embeddings?.[index] }));
  }

  /** Embeds the items that lack a vector. Callers share one pass over a corpus. */
  catchUp(corpus: Corpus): Promise<void> {
    if (!this.semantic) return Promise.resolve();
    const pass =
      this.backlogs.get(corpus.id) ??
      this.semantic.embeddings
        .catchUp(corpus)
        .catch((error) => this.degrade(error))
        .finally(() => this.backlogs.delete(corpus.id));
    this.backlogs.set(corpus.id, pass);
    return pass;
  }

  /** Stops embedding. The database stays open. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all(this.backlogs.values());
  }

  private async byMeaning(corpus: Corpus, query: string, limit: number): Promise<Map<number, number>> {
    if (!this.semantic || Date.now() < this.restsUntil) return new Map();
    try {
      const vector = await this.semantic.embeddings.ofQuery(corpus.owner, query);
      await waitAtMost(BACKLOG_WAIT_MS, this.catchUp(corpus));
      return await this.semantic.nearest.to(vector, corpus, limit);
    } catch (error) {
      this.degrade(error);
      return new Map();
    }
  }

  private degrade(err: unknown): void {
    this.restsUntil = Date.now() + REST_MS;
    if (!this.closing.signal.aborted)
      this.options.log?.warn({ err }, 'The embedder failed, so search is by words alone for now.');
  }
}

async function rank<Details>(db: Database, corpus: Corpus, evidence: Evidence, limit: number): Promise<Hit<Details>[]> {
  const weights = WEIGHTS[corpus.kind];
  const ranking = new Ranking(evidence, weights);
  const finalists = evidence.candidates
    .map((candidate) => ({ ...candidate, score: ranking.ofPlace(candidate) }))
    .sort(byScore)
    .slice(0, limit + FINALISTS);
  const offsets = weights.neighbour ? OFFSETS : [0];
  const around = finalists.flatMap(({ source, ordinal }) => offsets.map((by) => ({ source, ordinal: ordinal + by })));
  const places = new Map(around.map((place) => [`${place.ordinal} ${place.source}`, place]));
  const { termWeights, candidates } = evidence;
  const weightOf = (term: string): number => termWeights.get(term) ?? 0;
  const held = new Map(candidates.map(({ item, terms }) => [item, sum(terms.map(weightOf))]));
  const whole = sum(termWeights.values()) || 1;
  const items = await readItems<Details>(db, corpus.id, [...places.values()]);
  return items
    .map((item) => ({ ...item, score: ranking.of(item), coverage: (held.get(item.item) ?? 0) / whole }))
    .sort(byScore);
}

function byScore(a: { score: number; item: number }, b: { score: number; item: number }): number {
  return b.score - a.score || b.item - a.item;
}
