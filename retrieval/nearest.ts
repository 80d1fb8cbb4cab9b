import { LRUCache } from 'lru-cache';
import type { Database } from '../store/database.js';
import { type Corpus, findCorpus } from '../store/search/corpora.js';
import { ensureHnsw, nearestByHnsw } from '../store/search/hnsw.js';
import { embeddedItems, readVectors } from '../store/search/vectors.js';
import { best } from './bm25.js';
import { dot } from './embedding.js';

const HELD_BYTES = 512 * 1024 * 1024;
const PAGE = 1000;

interface Held {
  version: number;
  vectors: Map<number, Float32Array>;
}

/** Finds the vectors closest to a query: by HNSW where the database has pgvector, and by an exact scan where not. */
export class Nearest {
  private readonly indexes = new LRUCache<number, boolean>({
    max: 4,
    ttl: 600_000,
    // A role that may not build an index can still scan.
    fetchMethod: (dimensions) => ensureHnsw(this.db, this.model, dimensions).catch(() => false),
  });
  /** Arithmetic on arrays is a hundred times slower in SQL, so the scan runs here, on vectors kept in memory. */
  private readonly held = new LRUCache<number, Held, Corpus>({
    maxSize: HELD_BYTES,
    sizeCalculation: ({ vectors }) => 1 + vectors.size * (vectors.values().next().value?.byteLength ?? 0),
    ignoreFetchAbort: true,
    fetchMethod: (_id, before, { context }) => this.load(context, before),
  });

  constructor(
    private readonly db: Database,
    private readonly model: string,
  ) {}

  /** Cosines by item, best first. */
  async to(vector: Float32Array, corpus: Corpus, limit: number): Promise<Map<number, number>> {
    if (await this.indexes.fetch(vector.length)) {
      return best(new Map(await nearestByHnsw(this.db, corpus.id, this.model, vector, limit)), limit);
    }
    const { version } = (await findCorpus(this.db, corpus)) ?? corpus;
    const forceRefresh = this.held.peek(corpus.id)?.version !== version;
    const { vectors } = await this.held.forceFetch(corpus.id, { forceRefresh, context: { ...corpus, version } });
    const cosines = new Map<number, number>();
    vectors.forEach((other, item) => void (other.length === vector.length && cosines.set(item, dot(vector, other))));
    return best(cosines, limit);
  }

  private async load({ id, version }: Corpus, before: Held | undefined): Promise<Held> {
    const vectors = new Map<number, Float32Array>();
    const missing: number[] = [];
    for (const item of await embeddedItems(this.db, id, this.model)) {
      const known = before?.vectors.get(item);
      if (known) vectors.set(item, known);
      else missing.push(item);
    }
    for (let start = 0; start < missing.length; start += PAGE) {
      for (const [item, vector] of await readVectors(this.db, id, this.model, missing.slice(start, start + PAGE))) {
        vectors.set(item, vector);
      }
    }
    return { version, vectors };
  }
}
