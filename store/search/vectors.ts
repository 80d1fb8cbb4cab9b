import { sql } from 'kysely';
import type { Database } from '../database.js';
import { type Corpus, changeCorpus } from './corpora.js';
import { ARRAY_ELEMENT_BYTES, ARRAY_HEADER_BYTES } from './postings.js';

/** `vector` has length 1. It is missing where the model refused the text. */
export interface Embedding {
  model: string;
  vector?: Float32Array;
}

export function vectorLiteral(vector: Float32Array | undefined): string | undefined {
  return vector && `{${Array.from(vector, (value) => value.toFixed(7)).join(',')}}`;
}

function unpack(packed: Buffer): Float32Array {
  const vector = new Float32Array((packed.length - ARRAY_HEADER_BYTES) / ARRAY_ELEMENT_BYTES);
  const view = new DataView(packed.buffer, packed.byteOffset + ARRAY_HEADER_BYTES);
  for (let index = 0; index < vector.length; index++) vector[index] = view.getFloat32(index * ARRAY_ELEMENT_BYTES + 4);
  return vector;
}

/** The vectors that any of an owner's items has for these texts, by hash. */
export async function knownVectors(
  db: Database,
  owner: string,
  model: string,
  hashes: string[],
): Promise<Map<string, Float32Array>> {
  const { rows } = await sql<{ hash: string; packed: Buffer }>`
    select wanted as hash, packed from perdure.corpora, unnest(${hashes}::text[]) wanted, lateral (
      select array_send(vector) as packed from perdure.items
      where (corpus, model, hash) = (corpora.id, ${model}, wanted) and vector is not null limit 1) found
    where owner = ${owner}`.execute(db);
  return new Map(rows.map(({ hash, packed }) => [hash, unpack(packed)]));
}

export interface Unembedded {
  item: number;
  context: string | null;
  text: string;
}

export async function unembeddedItems(db: Database, corpus: number, model: string, max: number): Promise<Unembedded[]> {
  // Two ordered ranges, since `<>` cannot use the index.
  const range = (comparison: '<' | '>') => sql`(
    select item, context, text from perdure.items where corpus = ${corpus} and model ${sql.raw(comparison)} ${model}
    order by model, hash limit ${max})`;
  return (await sql<Unembedded>`${range('<')} union all ${range('>')} limit ${max}`.execute(db)).rows;
}

type Embedded = { item: number; embedding: Embedding };

export async function saveVectors(db: Database, corpus: Corpus, items: Embedded[]): Promise<void> {
  const rows = items.map(({ item, embedding: { model, vector } }) => ({ item, model, vector: vectorLiteral(vector) }));
  await changeCorpus(db, corpus, (tx) =>
    sql`
      update perdure.items set model = fresh.model, vector = fresh.vector
      from json_populate_recordset(null::perdure.items, ${JSON.stringify(rows)}) fresh
      where items.corpus = ${corpus.id} and items.item = fresh.item and items.item = any(${items.map(({ item }) => item)})
    `.execute(tx),
  );
}

export async function embeddedItems(db: Database, corpus: number, model: string): Promise<number[]> {
  const { rows } = await sql<{ items: number[] | null }>`
    select json_agg(item) as items from perdure.items where corpus = ${corpus} and model = ${model} and vector is not null
  `.execute(db);
  return rows[0]?.items ?? [];
}

export async function readVectors(
  db: Database,
  corpus: number,
  model: string,
  items: number[],
): Promise<[number, Float32Array][]> {
  const { rows } = await sql<{ item: number; packed: Buffer | null }>`
    select item, case when model = ${model} then array_send(vector) end as packed from perdure.items
    where corpus = ${corpus} and item = any(${items})`.execute(db);
  return rows.flatMap(({ item, packed }) => (packed ? [[item, unpack(packed)]] : []));
}
