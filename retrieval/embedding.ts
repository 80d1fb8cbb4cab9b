import { LRUCache } from 'lru-cache';
import type { Embedder } from '../schema/knowledge.js';
import { ModelError } from '../schema/model.js';
import { byteLength, headOf } from '../schema/text.js';
import type { Database } from '../store/database.js';
import type { Corpus } from '../store/search/corpora.js';
import { type Embedding, knownVectors, saveVectors, unembeddedItems } from '../store/search/vectors.js';
import { bounded, TimedOut } from '../timing/deadline.js';
import { hashOf, passageOf } from './indexing.js';

const BATCH = 32;
const TIMEOUT_MS = { query: 10_000, passage: 120_000 };
/** A text that is refused at this size is not refused for its size. */
const SHORT_BYTES = 256;

type Wording = Parameters<typeof passageOf>[0];

/** An embedder behind batches, caches and checks. */
export class Embeddings {
  readonly model: string;
  private readonly queries = new LRUCache<string, Promise<Float32Array>>({ max: 1000 });

  constructor(
    private readonly db: Database,
    private readonly embedder: Embedder,
    private readonly closing: AbortSignal,
  ) {
    this.model = embedder.id;
  }

  /** Cached for each owner, so that the speed of an answer does not tell what another has asked. */
  ofQuery(owner: string, text: string): Promise<Float32Array> {
    const key = hashOf(`${owner}\n${text}`);
    const known = this.queries.get(key);
    if (known) return known;
    const asked = this.ask([passageOf({ text })], 'query').then(([vector]) => vector as Float32Array);
    this.queries.set(key, asked);
    asked.catch(() => this.queries.delete(key));
    return asked;
  }

  /** Asks only for the texts that none of the owner's items has a vector for. */
  async ofItems(owner: string, items: Wording[], signal?: AbortSignal): Promise<Embedding[]> {
    const passages = items.map(passageOf);
    const vectors = new Map<string, Float32Array | undefined>();
    const distinct = [...new Set(passages)];
    for (let start = 0; start < distinct.length; start += BATCH) {
      signal?.throwIfAborted();
      const batch = distinct.slice(start, start + BATCH);
      const known = await knownVectors(this.db, owner, this.model, batch.map(hashOf));
      for (const text of batch) vectors.set(text, known.get(hashOf(text)));
      const missing = batch.filter((text) => !vectors.get(text));
      const fresh = missing.length > 0 ? await this.askAroundRefusals(missing) : [];
      for (const [index, text] of missing.entries()) vectors.set(text, fresh[index]);
    }
    return passages.map((text) => ({ model: this.model, vector: vectors.get(text) }));
  }

  /** Embeds what was indexed without a vector, or with another model's. */
  async catchUp(corpus: Corpus): Promise<void> {
    for (;;) {
      const items = await unembeddedItems(this.db, corpus.id, this.model, BATCH);
      if (items.length === 0) return;
      const embeddings = await this.ofItems(corpus.owner, items, this.closing);
      const fresh = items.map(({ item }, index) => ({ item, embedding: embeddings[index] as Embedding }));
      await saveVectors(this.db, corpus, fresh);
    }
  }

  /** One text that is too long for the model must not hold up the others, so it is found and shortened. */
  private async askAroundRefusals(texts: string[]): Promise<(Float32Array | undefined)[]> {
    try {
      return await this.ask(texts, 'passage');
    } catch (error) {
      if (!(error instanceof ModelError && ['invalid_request', 'too_large'].includes(error.code))) throw error;
      const [first = ''] = texts;
      if (texts.length > 1) {
        const half = texts.length >> 1;
        const front = await this.askAroundRefusals(texts.slice(0, half));
        return [...front, ...(await this.askAroundRefusals(texts.slice(half)))];
      }
      if (byteLength(first) > SHORT_BYTES) return this.askAroundRefusals([headOf(first, byteLength(first) / 2)]);
      // If this is refused too, the fault is not the text's.
      await this.ask(['test'], 'passage');
      return [undefined];
    }
  }

  private async ask(texts: string[], input: 'query' | 'passage'): Promise<Float32Array[]> {
    const embed = (signal: AbortSignal): ReturnType<Embedder['embed']> => this.embedder.embed(texts, { input, signal });
    const vectors = await bounded(this.closing, embed, TIMEOUT_MS[input]).catch((error: unknown) => {
      throw error instanceof TimedOut ? new Error(`The embedder "${this.model}" did not answer in time.`) : error;
    });
    if (vectors?.length === texts.length) return vectors.map((vector) => this.normalised(vector));
    throw new TypeError(`The embedder "${this.model}" gave ${vectors?.length} vectors for ${texts.length} texts.`);
  }

  private normalised(values: ArrayLike<number>): Float32Array {
    const vector = Float32Array.from(values);
    const norm = Math.sqrt(dot(vector, vector));
    if (vector.length > 0 && Number.isFinite(norm)) return vector.map((value) => value / (norm || 1));
    throw new TypeError(`The embedder "${this.model}" gave a vector that is empty or holds what is not a number.`);
  }
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += (a[index] as number) * (b[index] as number);
  return sum;
}
