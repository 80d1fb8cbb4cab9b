import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Database } from '../database/tables.js';
import { renderSheets } from './render.js';
import { loadSubjects, withKits } from './scope.js';

const BATCH = 50;
const POLL_MS = 500;

/** Call it in the transaction of the change, so that neither commits without the other. Returns how many it queued. */
export async function enqueueRefresh(tx: Database, itemIds: number[]): Promise<number> {
  const ids = await withKits(tx, itemIds);
  await sql`insert into catalog.refreshes (item_id) select unnest(${ids}::integer[])`.execute(tx);
  return ids.length;
}

/** Renders queued items until none is left unclaimed. Any number of processes may do so at once. */
export async function drainRefreshes(db: Database, signal?: AbortSignal): Promise<void> {
  while (!signal?.aborted && (await db.transaction().execute(refreshBatch)) > 0);
}

export async function keepRefreshing(db: Database, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await drainRefreshes(db, signal).catch((error) => console.error(`A refresh failed and stays queued: ${error}`));
    await sleep(POLL_MS, undefined, { signal }).catch(() => {});
  }
}

async function refreshBatch(tx: Database): Promise<number> {
  const { rows } = await sql<{ item_id: number }>`
    with claimed as materialized (select id from catalog.refreshes order by id limit ${BATCH} for update skip locked)
    delete from catalog.refreshes where id in (select id from claimed) returning item_id`.execute(tx);
  if (rows.length === 0) return 0;
  const ids = rows.map(({ item_id }) => item_id);
  // Specs are read after this lock, so of two processes that render one item, the later has the newer ones.
  await sql`select from catalog.items where id = any(${ids}) order by id for no key update`.execute(tx);
  for (const subject of await loadSubjects(tx, ids)) {
    const sheets = JSON.stringify(renderSheets(subject), wellFormed);
    await tx.updateTable('catalog.items').set({ sheets }).where('id', '=', subject.item.id).execute();
  }
  return rows.length;
}

/** Liquid can spell a NUL or half a surrogate pair. jsonb refuses both, which would block the queue for good. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.toWellFormed().replaceAll('\0', '') : value;
}
