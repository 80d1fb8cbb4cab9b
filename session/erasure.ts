import { FEATURES } from '../features/index.js';
import { Refusal } from '../schema/refusal.js';
import { forkOf, rootOf } from '../schema/state.js';
import { deleteBlobs } from '../store/blobs.js';
import type { Database } from '../store/database.js';
import { deleteEvents } from '../store/events.js';
import type { Journal } from '../store/journal.js';
import { dependants } from '../store/lineage.js';
import { deleteDerived } from '../store/projections.js';
import { forgetWorkflow } from '../store/workflows.js';
import { write } from './journal.js';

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
    const tx = await root.transaction();
    const { owner } = root.state;
    const journals: Journal[] = [];
    // A session is locked before its dependants are looked up, so it cannot gain one that would be missed.
    const sessions = await walk(tx, session, async (id) => journals.push(id === session ? root : await root.open(id)));
    await deleteBlobs(tx, owner, sessions);
    for (const feature of FEATURES) await feature.forget?.(tx, owner, sessions);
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
    sessions.push(...(await dependants(db, id)));
  }
  return sessions;
}

/** The tombstone takes the next seq, so that a live reader or a workflow, which only look ahead, both come to it. */
async function entomb(journal: Journal): Promise<void> {
  const { session, state } = journal;
  const tx = await journal.transaction();
  await deleteDerived(tx, session);
  await forgetWorkflow(tx, session);
  if (state.erased) return;
  await deleteEvents(tx, session);
  journal.append('session.erased', { owner: state.owner, forkOf: forkOf(state) });
}
