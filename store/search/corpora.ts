import { type Selectable, sql } from 'kysely';
import type { ItemKind } from '../../schema/knowledge.js';
import type { CorpusRow } from '../../schema/tables.js';
import type { Database } from '../database.js';

export type Corpus = Selectable<CorpusRow>;

export interface CorpusName {
  owner: string;
  kind: ItemKind;
}

export function findCorpus(db: Database, { owner, kind }: CorpusName): Promise<Corpus | undefined> {
  const corpora = db.selectFrom('perdure.corpora').selectAll();
  return corpora.where('owner', '=', owner).where('kind', '=', kind).executeTakeFirst();
}

/**
 * Runs `work` with the corpus locked, in the caller's transaction if there is one. To rule out deadlock, lock sessions
 * and documents before a corpus, and an owner's messages before their cards.
 */
export function changeCorpus<T>(
  db: Database,
  { owner, kind }: CorpusName,
  work: (tx: Database, corpus: Corpus) => Promise<T>,
): Promise<T> {
  const run = async (tx: Database): Promise<T> => {
    const corpus = await tx
      .insertInto('perdure.corpora')
      .values({ owner, kind })
      .onConflict((conflict) => conflict.columns(['owner', 'kind']).doUpdateSet({ version: sql`corpora.version + 1` }))
      .returningAll()
      .executeTakeFirstOrThrow();
    return work(tx, corpus);
  };
  return db.isTransaction ? run(db) : db.transaction().execute(run);
}
