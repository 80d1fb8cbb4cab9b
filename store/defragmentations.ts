import { sql } from 'kysely';
import type { Defragmentation } from '../schema/memory.js';
import type { Database } from './database.js';

const KEPT = 50;

export function queuedDefragmentation(id: string): Defragmentation {
  const counts = { merged: 0, conflicts: 0, compressed: 0, promoted: 0, pruned: 0 };
  return { id, status: 'queued', events: [], counts, tokens: 0 };
}

export async function saveDefragmentation(db: Database, owner: string, report: Defragmentation): Promise<void> {
  await sql`
    insert into perdure.defragmentations (owner, id, report) values (${owner}, ${report.id}, ${JSON.stringify(report)})
    on conflict (owner, id) do update set report = excluded.report`.execute(db);
}

/** The owner's latest runs, newest first, or the one with this id. */
export async function readDefragmentations(db: Database, owner: string, id?: string): Promise<Defragmentation[]> {
  let query = db.selectFrom('perdure.defragmentations').select('report').where('owner', '=', owner);
  if (id !== undefined) query = query.where('id', '=', id);
  return (await query.orderBy('created_at', 'desc').limit(KEPT).execute()).map(({ report }) => report);
}

export async function dropOldDefragmentations(db: Database, owner: string): Promise<void> {
  await sql`
    delete from perdure.defragmentations where owner = ${owner} and id in (
      select id from perdure.defragmentations where owner = ${owner} order by created_at desc offset ${KEPT})
  `.execute(db);
}
