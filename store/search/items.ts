import { sql } from 'kysely';
import type { JsonObject } from '../../schema/json.js';
import type { Database } from '../database.js';
import { type CorpusName, changeCorpus } from './corpora.js';
import { addPostings, removePostings } from './postings.js';
import { type Embedding, vectorLiteral } from './vectors.js';

/** Something to find. The columns of `ItemRow` say what each field is for. */
export interface Item<Details = JsonObject> {
  source: string;
  ordinal: number;
  text: string;
  details: Details;
  context?: string | null;
  seq?: number | null;
  at?: Date | null;
  speaker?: string | null;
  embedding?: Embedding;
}

export interface AnalysedItem extends Item<unknown> {
  counts: Map<string, number>;
  length: number;
  hash: string;
}

/** As much of an item as ranking needs before it reads any text. */
export interface Stub {
  item: number;
  source: string;
  ordinal: number;
  at: Date | null;
}

export type StoredItem<Details = JsonObject> = Omit<Required<Item<Details>>, 'embedding'> & Stub & { length: number };

/** What a search leaves out: a source's items from this event on. */
export interface Exclusion {
  source: string;
  fromSeq: number;
}

const STUB = sql`item, source, ordinal, at`;
const WHOLE = sql`${STUB}, seq, speaker, length, context, text, details`;
const REMOVAL_BATCH = 500;

export async function insertItems(db: Database, name: CorpusName, items: AnalysedItem[]): Promise<void> {
  if (items.length === 0) return;
  await changeCorpus(db, name, async (tx, corpus) => {
    const numbered = items.map((item, index) => ({ ...item, item: corpus.next_item + index }));
    const rows = numbered.map(({ counts, embedding, ...row }) => ({
      ...row,
      corpus: corpus.id,
      terms: [...counts.keys()].join(' '),
      model: embedding?.model ?? '',
      vector: vectorLiteral(embedding?.vector),
    }));
    await sql`
      with totals as (
        update perdure.corpora
        set items = items + ${items.length}, next_item = next_item + ${items.length}, length = length + ${lengthOf(items)}
        where id = ${corpus.id})
      insert into perdure.items select * from json_populate_recordset(null::perdure.items, ${JSON.stringify(rows)})
    `.execute(tx);
    await addPostings(tx, corpus.id, numbered);
  });
}

/** Removes every item of these sources, with its terms and its vector. */
export function removeItems(db: Database, name: CorpusName, sources: string[]): Promise<void> {
  return changeCorpus(db, name, async (tx, { id }) => {
    for (;;) {
      const { rows } = await sql<{ item: number; terms: string; length: number }>`
        delete from perdure.items where ctid = any(array(
          select ctid from perdure.items where corpus = ${id} and source = any(${sources}) limit ${REMOVAL_BATCH}))
        returning item, terms, length`.execute(tx);
      if (rows.length === 0) return;
      await removePostings(tx, id, rows);
      await sql`
        update perdure.corpora set items = items - ${rows.length}, length = length - ${lengthOf(rows)} where id = ${id}
      `.execute(tx);
    }
  });
}

function lengthOf(items: { length: number }[]): number {
  return items.reduce((sum, { length }) => sum + length, 0);
}

export async function readStubs(db: Database, corpus: number, items: number[]): Promise<Stub[]> {
  const query = sql<Stub>`select ${STUB} from perdure.items where corpus = ${corpus} and item = any(${items})`;
  return (await query.execute(db)).rows;
}

/** The latest items of a period. */
export async function stubsBetween(db: Database, corpus: number, from: Date, to: Date, limit: number): Promise<Stub[]> {
  const { rows } = await sql<Stub>`
    select ${STUB} from perdure.items where corpus = ${corpus} and at >= ${from} and at < ${to}
    order by at desc, item desc limit ${limit}`.execute(db);
  return rows;
}

/** The items at these places, where there are any. */
export async function readItems<Details>(
  db: Database,
  corpus: number,
  places: Pick<Stub, 'source' | 'ordinal'>[],
): Promise<StoredItem<Details>[]> {
  // The limit keeps Postgres to one lookup for each place, even before it has statistics.
  const { rows } = await sql<StoredItem<Details>>`
    select found.*
    from unnest(${places.map(({ source }) => source)}::text[], ${places.map(({ ordinal }) => ordinal)}::integer[]) place(s, o),
      lateral (select ${WHOLE} from perdure.items where (corpus, source, ordinal) = (${corpus}, s, o) limit 1) found
  `.execute(db);
  return rows;
}

/** The last item of each source, or the last that is no later than event `throughSeq`. */
export async function lastItems<Details>(
  db: Database,
  corpus: number,
  sources: string[],
  throughSeq?: number,
): Promise<StoredItem<Details>[]> {
  const bound = throughSeq === undefined ? sql`` : sql`and seq <= ${throughSeq}`;
  const { rows } = await sql<StoredItem<Details>>`
    select found.* from unnest(${sources}::text[]) wanted, lateral (
      select ${WHOLE} from perdure.items where corpus = ${corpus} and source = wanted ${bound}
      order by ordinal desc limit 1) found`.execute(db);
  return rows;
}

export async function excludedItems(db: Database, corpus: number, exclusions: Exclusion[]): Promise<Set<number>> {
  const items = new Set<number>();
  for (const { source, fromSeq } of exclusions) {
    const { rows } = await sql<{ item: number }>`
      select item from perdure.items
      where corpus = ${corpus} and source = ${source} and ordinal > coalesce((
        select ordinal from perdure.items where corpus = ${corpus} and source = ${source} and seq < ${fromSeq}
        order by ordinal desc limit 1), -1)`.execute(db);
    for (const { item } of rows) items.add(item);
  }
  return items;
}
