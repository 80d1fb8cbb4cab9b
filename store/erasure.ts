import { sql } from 'kysely';
import { Refusal } from '../schema/refusal.js';
import { forkOf, rootOf } from '../schema/state.js';
import { forgetSessions } from './cards.js';
import type { Database } from './database.js';
import { type Journal, write } from './journal.js';
import { deleteDerived } from './projections.js';

/** The sessions that go with this one: its sub-agents and its forks, and theirs. Those erased before are included. */
export function erasureOf(db: Database, session: string): Promise<string[]> {
  return walk(db, session, async () => {});
}

/**
 * Leaves nothing in Postgres but a tombstone for each session of {@link erasureOf}. It is one transaction, so that no
 * fork is ever left pointing at history that is gone.
 */
export function erase(db: Database, session: string): Promise<string[]> {
  return write(db, session, async (root) => {
    const journals: Journal[] = [];
    // A session is locked before its dependants are looked up, so it cannot gain one that would be missed.
    const sessions = await walk(root.db, session, async (id) =>
      journals.push(id === session ? root : await root.open(id)),
    );
    await deleteBlobs(root.db, root.state.owner, sessions);
    await forgetSessions(root.db, root.state.owner, sessions);
    for (const journal of journals) await entomb(journal);
    return sessions;
  });
}

async function walk(db: Database, session: string, visit: (session: string) => Promise<unknown>): Promise<string[]> {
  if (rootOf(session) !== session) {
    const reason = `"${session}" is a sub-agent, and its answers are in its parent's log`;
    throw new Refusal('conflict', `${reason}. Erase "${rootOf(session)}" instead.`);
  }
  const sessions = [session];
  for (const id of sessions) {
    await visit(id);
    const dependants = await db
      .selectFrom('perdure.sessions')
      .select('id')
      .where((row) => row.or([row('parent_id', '=', id), row('fork_of', '=', id)]))
      .orderBy('id')
      .execute();
    sessions.push(...dependants.map((row) => row.id));
  }
  return sessions;
}

/** The tombstone takes the next seq, so that a live reader or a workflow, which only look ahead, both come to it. */
async function entomb(journal: Journal): Promise<void> {
  const { db, session, state } = journal;
  await deleteDerived(db, session);
  if (state.erased) return;
  await db.deleteFrom('perdure.events').where('session_id', '=', session).execute();
  journal.append('session.erased', { owner: state.owner, forkOf: forkOf(state) });
}

/** What the sessions' tools made, and the uploads that none of the owner's other sessions was sent. */
async function deleteBlobs(db: Database, owner: string, sessions: string[]): Promise<void> {
  await sql`delete from perdure.blobs where session_id = any(${sessions})`.execute(db);
  const attached = sql`
    select attachment->>'id' as id from perdure.events, json_array_elements(data->'attachments') attachment
    where type = 'message.queued'`;
  const { rows } = await sql<{ id: string }>`${attached} and session_id = any(${sessions})`.execute(db);
  if (rows.length === 0) return;
  await sql`
    delete from perdure.blobs where session_id is null and id in (
      select unnest(${rows.map(({ id }) => id)}::text[])
      except
      ${attached} and session_id in (select id from perdure.sessions where owner = ${owner} and id <> all(${sessions})))
  `.execute(db);
}
