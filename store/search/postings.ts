import { sql } from 'kysely';
import type { Database } from '../database.js';

// A row holds a term's occurrences in 512 consecutive items, so even a term that is in every item takes few rows to
// read, and a row is small enough to rewrite. An entry packs the item's place in its block, the count and the length.
const BLOCK_BITS = 9;
const COUNT_BITS = 7;
const LENGTH_BITS = 15;
const PLACE_SHIFT = COUNT_BITS + LENGTH_BITS;
const most = (bits: number): number => (1 << bits) - 1;

export interface Counted {
  item: number;
  counts: Map<string, number>;
  length: number;
}

/** The items that hold a term, as parallel arrays. */
export interface PostingList {
  items: number[];
  counts: number[];
  lengths: number[];
}

type Occurrence = [term: string, item: number, entry: number];
type Removed = { item: number; terms: string };
type Change = { term: string; block: number; entries: number[] };

function byRow(occurrences: Occurrence[]): string {
  const rows = new Map<string, Change>();
  for (const [term, item, entry] of occurrences) {
    const block = item >> BLOCK_BITS;
    const key = `${term} ${block}`;
    const row = rows.get(key);
    if (row) row.entries.push(entry);
    else rows.set(key, { term, block, entries: [entry] });
  }
  return JSON.stringify([...rows.values()]);
}

export async function addPostings(tx: Database, corpus: number, items: Counted[]): Promise<void> {
  const rows = byRow(
    items.flatMap(({ item, counts, length }) => {
      const common = ((item & most(BLOCK_BITS)) << PLACE_SHIFT) | Math.min(length, most(LENGTH_BITS));
      const entryOf = (count: number): number => common | (Math.min(count, most(COUNT_BITS)) << LENGTH_BITS);
      return [...counts].map(([term, count]): Occurrence => [term, item, entryOf(count)]);
    }),
  );
  await sql`
    insert into perdure.postings as known (corpus, term, block, entries)
    select ${corpus}, term, block, entries from json_populate_recordset(null::perdure.postings, ${rows})
    on conflict (corpus, term, block) do update set entries = known.entries || excluded.entries`.execute(tx);
}

/** A row that is left empty is deleted, since its term may be the last trace of what was erased. */
export async function removePostings(tx: Database, corpus: number, items: Removed[]): Promise<void> {
  const rows = byRow(
    items.flatMap(({ item, terms }) =>
      terms.split(' ').map((term): Occurrence => [term, item, item & most(BLOCK_BITS)]),
    ),
  );
  await sql`
    with remaining as materialized (
      select row.* from json_populate_recordset(null::perdure.postings, ${rows}) gone, lateral (
        select ctid, array(
          select entry from unnest(known.entries) entry where entry >> ${PLACE_SHIFT}::integer <> all(gone.entries)) as entries
        from perdure.postings known where (corpus, term, block) = (${corpus}, gone.term, gone.block) limit 1) row),
    emptied as (
      delete from perdure.postings where ctid = any(array(select ctid from remaining where entries = '{}')))
    update perdure.postings set entries = remaining.entries
    from remaining where postings.ctid = remaining.ctid and remaining.entries <> '{}'
      and postings.ctid = any(array(select ctid from remaining))`.execute(tx);
}

/** An array's binary form, which is read far faster than its text: a header, then a size before each element. */
export const ARRAY_HEADER_BYTES = 20;
export const ARRAY_ELEMENT_BYTES = 8;

export async function readPostings(db: Database, corpus: number, terms: string[]): Promise<Map<string, PostingList>> {
  const { rows } = await sql<{ term: string; block: number; packed: Buffer }>`
    select term, block, array_send(entries) as packed from perdure.postings
    where corpus = ${corpus} and term = any(${terms})`.execute(db);
  const lists = new Map(terms.map((term): [string, PostingList] => [term, { items: [], counts: [], lengths: [] }]));
  for (const { term, block, packed } of rows) {
    const list = lists.get(term) as PostingList;
    for (let at = ARRAY_HEADER_BYTES + 4; at < packed.length; at += ARRAY_ELEMENT_BYTES) {
      const entry = packed.readInt32BE(at);
      list.items.push((block << BLOCK_BITS) | (entry >> PLACE_SHIFT));
      list.counts.push((entry >> LENGTH_BITS) & most(COUNT_BITS));
      list.lengths.push(entry & most(LENGTH_BITS));
    }
  }
  return lists;
}
