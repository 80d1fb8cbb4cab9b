import type { SessionEvent } from '../schema/events.js';
import { type SessionState, STATE_VERSION } from '../schema/state.js';
import type { Database } from '../store/database.js';
import { eventPages, loggedSessions } from '../store/events.js';
import { deleteDerived, insertSession, projectEvents, storedState } from '../store/projections.js';
import { unindexSessions } from '../store/search/backlog.js';
import { awaitsWake } from './due.js';
import { fold, initialState } from './fold/index.js';

/** A later release has folded this session. Folding it back would undo that, and miss the events that it added. */
export class NewerState extends Error {
  override readonly name = 'NewerState';

  constructor(session: string, version: number) {
    super(
      `Session "${session}" is newer than this release: its state has version ${version}, and this one reads up to ${STATE_VERSION}. Upgrade Perdure.`,
    );
  }
}

function isCurrent(session: string, { version }: SessionState): boolean {
  if (version > STATE_VERSION) throw new NewerState(session, version);
  return version === STATE_VERSION;
}

/** Undefined for a session that has no event. */
export async function readState(db: Database, session: string): Promise<SessionState | undefined> {
  const state = await storedState(db, session);
  if (!state || state.seq === 0) return undefined;
  if (isCurrent(session, state)) return state;
  return db.isTransaction ? lockState(db, session) : db.transaction().execute((tx) => lockState(tx, session));
}

export async function lockState(tx: Database, session: string): Promise<SessionState> {
  const stored = await storedState(tx, session, { lock: true });
  if (stored) return isCurrent(session, stored) ? stored : refold(tx, session);
  await insertSession(tx, session, initialState());
  // Another writer may have come first, and the log may be there without its projections.
  const state = await lockState(tx, session);
  return state.seq === 0 ? refold(tx, session) : state;
}

/** Folds a session's projections again from its log. The caller holds the session's lock. */
async function refold(db: Database, session: string): Promise<SessionState> {
  await deleteDerived(db, session);
  const state = initialState();
  for await (const page of eventPages(db, session)) {
    for (const run of splitAfterRejections(page)) {
      for (const event of run) fold(state, event);
      await projectEvents(db, { session, state, events: run, awaitsWake: awaitsWake(state, run) });
    }
  }
  return state;
}

/** One statement cannot both free an id and use it again. */
function splitAfterRejections(events: SessionEvent[]): SessionEvent[][] {
  const runs: SessionEvent[][] = [[]];
  for (const event of events) {
    runs.at(-1)?.push(event);
    if (event.type === 'message.settled' && event.data.status === 'rejected') runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}

/** Rebuilds every session's projections, one session at a time, so it is safe beside live workers. */
export async function rebuildProjections(db: Database, onSession?: (session: string) => void): Promise<number> {
  let count = 0;
  for await (const session of loggedSessions(db)) {
    await db.transaction().execute(async (tx) => {
      await lockState(tx, session);
      const { owner } = await refold(tx, session);
      await unindexSessions(tx, owner, [session]);
    });
    onSession?.(session);
    count++;
  }
  return count;
}
