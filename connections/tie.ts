import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, isGrpcServiceError } from '@temporalio/client';
import type { Logger } from 'pino';
import type { Database } from '../store/database.js';
import { claimDeployment, creationTime, hasSessions, moveDeployment, readDeployment } from '../store/deployment.js';
import { createMark, type Mark, readMark, replaceMark, runningSessions, wasServed } from './namespace-mark.js';

// A worker with the wrong database would take a namespace's messages and answer them into a log that nobody reads.
// So the database holds its own id and the namespace's name, and the namespace holds the database's id.

export class WrongPair extends Error {
  override readonly name = 'WrongPair';
  static readonly REMEDY =
    'Check DATABASE_URL and TEMPORAL_NAMESPACE. If the two are meant to go together from now on, stop the workers that use either, and run "perdure migrate --retie".';

  constructor(readonly problem: string) {
    super(`${problem} ${WrongPair.REMEDY}`);
  }
}

export interface TieOptions {
  /** Ties the two together even if either belongs to another. */
  retie?: boolean;
  /** How often a worker looks at the tie again. Default 10 s. */
  tieCheckMs?: number;
}

interface Halves {
  /** The database's, if it is tied. */
  id?: string;
  mark?: Mark | 'unreadable';
}

const DEADLINE_MS = 30_000;
const BRIEF_DEADLINE_MS = 3000;
const HISTORIES_READ = 10;
/** Permission denied, and unimplemented. */
const NO_SCHEDULES = new Set([7, 12]);

/** Throws {@link WrongPair}, or says whether both halves are in place. It changes nothing. */
export async function inspectTie(db: Database, temporal: Client, ms = BRIEF_DEADLINE_MS): Promise<boolean> {
  const { id, mark } = await temporal.withDeadline(Date.now() + ms, () => matchingHalves(db, temporal));
  return id !== undefined && typeof mark === 'object';
}

async function matchingHalves(db: Database, temporal: Client): Promise<Halves> {
  const { namespace } = temporal.options;
  const ownId = async (): Promise<string | undefined> => {
    const tied = await readDeployment(db);
    if (!tied || tied.namespace === namespace) return tied?.id;
    throw new WrongPair(`This database belongs to the Temporal namespace "${tied.namespace}", not to "${namespace}".`);
  };
  const earlierId = await ownId();
  const mark = await readMark(temporal);
  // A process that starts beside this one may have made both halves meanwhile.
  const id = earlierId ?? (await ownId());

  if (typeof mark === 'object') {
    if (id === undefined ? await isBackupOf(db, mark) : id === mark.id) return { id, mark };
    throw new WrongPair(
      `The Temporal namespace "${namespace}" belongs to another database, which was created at ${mark.createdAt}.`,
    );
  }
  const stranger = await strangeSession(db, temporal);
  if (stranger === undefined) return { id, mark };
  throw new WrongPair(
    `The Temporal namespace "${namespace}" is in use with another database: this one lacks its sessions, such as "${stranger}".`,
  );
}

/** For a database that was restored to a time before it was tied. */
async function isBackupOf(db: Database, mark: Mark): Promise<boolean> {
  return (await creationTime(db)) === mark.createdAt && (await hasSessions(db));
}

/** A namespace without a mark may still be in use, by an earlier release. Its sessions then tell whose it is. */
async function strangeSession(db: Database, temporal: Client): Promise<string | undefined> {
  const running = await runningSessions(temporal);
  if (running.length === 0 || (await hasSessions(db, running))) return undefined;
  for (const session of running.slice(-HISTORIES_READ)) {
    if ((await wasServed(temporal, session)) && !(await hasSessions(db, [session]))) return session;
  }
  return undefined;
}

/** Throws {@link WrongPair}, or writes whichever half is missing. */
export function tie(db: Database, temporal: Client, { retie }: TieOptions = {}, ms = DEADLINE_MS): Promise<void> {
  return temporal.withDeadline(Date.now() + ms, async () => {
    if (retie) return overwrite(db, temporal);
    // Each write may lose to that of another process, so it is followed by another look.
    for (;;) {
      const { id, mark } = await matchingHalves(db, temporal);
      if (id === undefined) {
        const claimed = typeof mark === 'object' ? mark.id : randomUUID();
        await claimDeployment(db, { id: claimed, namespace: temporal.options.namespace });
      } else if (mark === 'unreadable') {
        return replaceMark(temporal, await markOf(db));
      } else if (mark || (await createMark(temporal, await markOf(db)))) {
        return;
      }
    }
  });
}

async function overwrite(db: Database, temporal: Client): Promise<void> {
  const { namespace } = temporal.options;
  await claimDeployment(db, { id: randomUUID(), namespace });
  const mark = await markOf(db);
  if (!(await createMark(temporal, mark))) await replaceMark(temporal, mark);
  await moveDeployment(db, namespace);
}

async function markOf(db: Database): Promise<Mark> {
  return { id: (await readDeployment(db))?.id ?? '', createdAt: (await creationTime(db)) ?? '' };
}

export const lacksSchedules = (error: unknown): boolean => isGrpcServiceError(error) && NO_SCHEDULES.has(error.code);

/** A worker does not start until it knows, unless the cluster will never tell. */
export async function tieWorker(db: Database, temporal: Client, options: TieOptions & { log: Logger }): Promise<void> {
  try {
    await tie(db, temporal, options);
  } catch (err) {
    if (!isGrpcServiceError(err)) throw err;
    const { namespace } = temporal.options;
    if (!lacksSchedules(err)) {
      const problem = `Temporal did not say which database the namespace "${namespace}" belongs to (${err.details})`;
      throw new Error(`${problem}. Check TEMPORAL_ADDRESS and TEMPORAL_NAMESPACE.`, { cause: err });
    }
    await claimDeployment(db, { id: randomUUID(), namespace });
    options.log.warn(
      { err },
      'Temporal allows no schedules, so a worker with the wrong database would not be refused.',
    );
  }
}

/** A gateway serves the log while Temporal is down, so it starts then too. */
export async function tieGateway(db: Database, temporal: Client, options: TieOptions & { log: Logger }): Promise<void> {
  try {
    await temporal.withDeadline(Date.now() + BRIEF_DEADLINE_MS, () => temporal.workflowService.getSystemInfo({}));
    await tie(db, temporal, options);
  } catch (err) {
    if (!isGrpcServiceError(err)) throw err;
    options.log.warn({ err }, 'Temporal did not say whether its namespace belongs to this database.');
  }
}

/** Marks a namespace again that was lost and made anew. Rejects if it has gone to another database. */
export async function keepTied(
  db: Database,
  temporal: Client,
  { tieCheckMs = 10_000, log }: TieOptions & { log: Logger },
  signal: AbortSignal,
): Promise<void> {
  while (await sleep(tieCheckMs, true, { signal }).catch(() => false)) {
    try {
      await temporal.withAbortSignal(signal, () => tie(db, temporal));
    } catch (err) {
      if (err instanceof WrongPair) throw err;
      // The sweep and the SDK already warn of a server that is away.
      log.debug({ err }, 'The tie between the database and the namespace could not be checked.');
    }
  }
}
