import { type Selectable, sql } from 'kysely';
import type { Card, CardQuery, CardSource } from '../schema/memory.js';
import type { CardRow } from '../schema/tables.js';
import type { Database } from './database.js';
import { unindexSessions } from './search/backlog.js';
import { type CorpusName, changeCorpus } from './search/corpora.js';
import { removeItems } from './search/items.js';

// Whoever changes an owner's cards holds the lock of their corpus. Only the count of uses does without.

export const cardCorpus = (owner: string): CorpusName => ({ owner, kind: 'card' });

function asCard({ id, kind, text, sources, conflicts, core, corrected, version, uses, at }: Selectable<CardRow>): Card {
  return { id, kind, text: text ?? '', sources, conflicts, core, corrected, version, uses, at: at.toISOString() };
}

export interface CardFilter extends CardQuery {
  ids?: string[];
  core?: true;
  compared?: false;
  /** Uncorrected, and of more characters than this. */
  longerThan?: number;
}

/** Oldest first. */
export async function readCards(db: Database, owner: string, filter: CardFilter): Promise<Card[]> {
  const { ids, session, after, core, compared, longerThan, limit } = filter;
  if (ids?.length === 0) return [];
  let query = db.selectFrom('perdure.cards').selectAll().where('owner', '=', owner).where('text', 'is not', null);
  if (ids) query = query.where('id', 'in', ids);
  if (session) query = query.where(sql<boolean>`sessions && ${[session]}`);
  if (after) query = query.where('id', '>', after);
  if (core) query = query.where(sql<boolean>`core`);
  if (compared === false) query = query.where(sql<boolean>`not compared`);
  if (longerThan) query = query.where(sql<boolean>`not corrected and length(text) > ${longerThan}`);
  if (limit) query = query.limit(limit);
  return (await query.orderBy('id').execute()).map(asCard);
}

/** A card whose text or sources have changed is due to be compared again. */
export async function saveCard(db: Database, owner: string, card: Card): Promise<void> {
  const { id, kind, text, sources, core, corrected, version, uses, at } = card;
  const sessions = [...new Set(sources.map(({ session }) => session))];
  await sql`
    insert into perdure.cards (owner, id, kind, text, sources, sessions, core, corrected, version, uses, at)
    values (${owner}, ${id}, ${kind}, ${text}, ${JSON.stringify(sources)}, ${sessions}, ${core}, ${corrected},
      ${version}, ${uses}, ${at})
    on conflict (owner, id) do update set
      (kind, text, sources, sessions, core, corrected, version, uses, at, compared) = (excluded.kind, excluded.text,
        excluded.sources, excluded.sessions, excluded.core, excluded.corrected, excluded.version, excluded.uses,
        excluded.at, false)
  `.execute(db);
}

export async function deleteCards(db: Database, owner: string, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await removeItems(db, cardCorpus(owner), ids);
  await dropConflicts(db, owner, ids);
  await sql`delete from perdure.cards where owner = ${owner} and id = any(${ids})`.execute(db);
}

/** Its row stays, without its text, so that recall does not bring the same thing back from its sources. */
export function forgetCard(db: Database, owner: string, id: string): Promise<boolean> {
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    await removeItems(tx, cardCorpus(owner), [id]);
    await dropConflicts(tx, owner, [id]);
    const { rows } = await sql`
      update perdure.cards set text = null, core = false, corrected = true, compared = true
      where owner = ${owner} and id = ${id} and text is not null returning id`.execute(tx);
    return rows.length > 0;
  });
}

/**
 * Takes sessions out of their owner's memory: their messages from the index, and every card with a source in them.
 * A card that has other sources too goes as well, since its words may be theirs.
 */
export async function forgetSessions(db: Database, owner: string, sessions: string[]): Promise<void> {
  await unindexSessions(db, owner, sessions);
  await changeCorpus(db, cardCorpus(owner), async (tx) => {
    const { rows } = await sql<{ id: string }>`
      select id from perdure.cards where owner = ${owner} and sessions && ${sessions}`.execute(tx);
    await deleteCards(tx, owner, idsOf(rows));
  });
}

/** The messages of these sessions whose cards a user has corrected or forgotten. */
export async function overruledSources(db: Database, owner: string, sessions: string[]): Promise<CardSource[]> {
  if (sessions.length === 0) return [];
  const { rows } = await sql<Pick<Card, 'sources'>>`
    select sources from perdure.cards where owner = ${owner} and corrected and sessions && ${sessions}`.execute(db);
  return rows.flatMap(({ sources }) => sources);
}

/** It waits for no lock, since a turn does: a card that is being changed misses one count. */
export async function countUses(db: Database, owner: string, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await sql`
    update perdure.cards set uses = uses + 1, used_at = now() where owner = ${owner} and id = any(array(
      select id from perdure.cards where owner = ${owner} and id = any(${ids}) for update skip locked))`.execute(db);
}

/** False if the two were flagged already. */
export async function flagConflict(db: Database, owner: string, a: string, b: string): Promise<boolean> {
  const { rows } = await sql`
    update perdure.cards set conflicts = conflicts || (case id when ${a} then ${b} else ${a} end)::text
    where owner = ${owner} and id in (${a}, ${b}) and not conflicts && ${[a, b]} returning id`.execute(db);
  return rows.length > 0;
}

export async function dropConflicts(db: Database, owner: string, ids: string[]): Promise<void> {
  await sql`
    update perdure.cards
    set conflicts = array(select other from unnest(conflicts) other where other <> all(${ids}) and id <> all(${ids}))
    where owner = ${owner} and conflicts <> '{}' and (conflicts && ${ids} or id = any(${ids}))`.execute(db);
}

export async function markCompared(db: Database, owner: string, id: string): Promise<void> {
  await sql`update perdure.cards set compared = true where owner = ${owner} and id = ${id}`.execute(db);
}

/** Makes core the `most` cards that have proved useful most often, and no others. Returns how many are new to that. */
export function promoteCards(db: Database, owner: string, least: number, most: number): Promise<number> {
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    const { rows } = await sql<{ core: boolean }>`
      update perdure.cards set core = not core where owner = ${owner} and core <> (id in (
        select id from perdure.cards
        where owner = ${owner} and text is not null and kind <> 'episode' and conflicts = '{}'
          and uses + cardinality(sessions) >= ${least}
        order by uses + cardinality(sessions) desc, id limit ${most}))
      returning core`.execute(tx);
    return rows.filter(({ core }) => core).length;
  });
}

/** Deletes episodes, and cards that a later one contradicts, if they have been of no use since `since`. */
export function pruneCards(db: Database, owner: string, since: Date): Promise<number> {
  return changeCorpus(db, cardCorpus(owner), async (tx) => {
    const { rows } = await sql<{ id: string }>`
      select id from perdure.cards card
      where owner = ${owner} and not corrected and used_at < ${since} and (kind = 'episode' or exists (
        select from perdure.cards later where owner = ${owner} and id = any(card.conflicts) and at > card.at))
    `.execute(tx);
    await deleteCards(tx, owner, idsOf(rows));
    return rows.length;
  });
}

export const idsOf = (cards: { id: string }[]): string[] => cards.map(({ id }) => id);
