import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { sql } from 'kysely';
import { isBusy } from '../../../schema/state.js';
import { rebuildProjections } from '../../../session/stored-state.js';
import { brokenGuarantees } from '../../support/invariants.js';
import type { Cluster } from '../cluster.js';
import { APP, perdure } from '../command.js';
import { dataOf, type Evidence } from '../evidence.js';

/** What the checks of the stores work on. They add `runs`, the number of workflow runs that were replayed. */
export interface Stores {
  cluster: Cluster;
  evidence: Evidence;
  /** What the campaign gave up waiting for, if anything. */
  symptom?: string;
  runs?: number;
}

export type StoreCheck = (stores: Stores) => Promise<string[]>;

export const STORE_CHECKS: Record<string, StoreCheck> = {
  // A summary that was under way as the workers were stopped is idle maintenance, unless the campaign waited for it.
  'session stuck': async ({ cluster, symptom }) =>
    symptom ? [symptom, ...(await busySessions(cluster))] : busySessions(cluster, isBusy),

  async 'log unsound'({ cluster, evidence }) {
    const problems = [];
    for (const session of evidence.logs.keys()) problems.push(...(await brokenGuarantees(cluster.db, session)));
    return problems;
  },

  'replay diverged': checkReplay,
  'projection differs': checkProjections,
};

const hasWork = (state) => isBusy(state) || state.context.compaction;

/** The sessions that still have something to do, each with what that is. */
export async function busySessions({ db }: Cluster, counts = hasWork): Promise<string[]> {
  const rows = await db.selectFrom('perdure.sessions').select(['id', 'state']).execute();
  return rows
    .filter(({ state }) => counts(state))
    .map(({ id, state: { seq, turn, waiting, family, context } }) => {
      const work = { round: turn?.round, waiting, tasks: family.tasks, compaction: context.compaction };
      return `${id} at event ${seq}: ${JSON.stringify(work)}`;
    });
}

/** Runs `perdure replay`, as an operator would, with version 1 of the app. */
async function checkReplay(stores: Stores) {
  const { env, folder } = stores.cluster;
  const { logs } = stores.evidence;
  const logFile = join(folder, 'replay.log');
  const { child, exited } = perdure(['replay', '--all', '--json', '--app', APP], { env, logFile });
  const lines = (await text(child.stdout)).split('\n').filter(Boolean);
  const reports = lines.map((line) => JSON.parse(line)).filter(({ session }) => session);
  stores.runs = reports.reduce((sum, { runs }) => sum + runs, 0);

  const findings = reports.flatMap(({ session, findings }) => findings.map((finding) => ({ session, ...finding })));
  const ranVersion2 = (session: string) =>
    dataOf(logs.get(session), 'agent.configured').some(({ instructions }) => instructions.includes('version 2'));
  const problems = findings
    .filter(({ session, check }) => check !== 'app' || !ranVersion2(session))
    .map(({ session, check, message }) => `${session} (${check}): ${message}`);
  const code = await exited;
  if (reports.length !== logs.size || (code !== 0 && findings.length === 0)) {
    problems.push(`It read ${reports.length} of ${logs.size} sessions, and ended with ${code}. See ${logFile}`);
  }
  return problems;
}

/** Replaces the live projections, so nothing else may read the database meanwhile. */
async function checkProjections({ cluster: { db } }: Stores) {
  const live = await readProjections(db);
  await sql`delete from perdure.messages; delete from perdure.sessions`.execute(db);
  await rebuildProjections(db);
  const rebuilt = await readProjections(db);
  return [...new Set([...live.keys(), ...rebuilt.keys()])].flatMap((key) => {
    const [before = {}, after = {}] = [live.get(key), rebuilt.get(key)];
    const columns = Object.keys({ ...before, ...after }).filter(
      (name) => !isDeepStrictEqual(before[name], after[name]),
    );
    return columns.length > 0 ? `${key}: ${columns.join(', ')}` : [];
  });
}

async function readProjections(db) {
  const sessions = await db.selectFrom('perdure.sessions').selectAll().execute();
  const messages = await db.selectFrom('perdure.messages').selectAll().execute();
  return new Map([
    // `unindexed` is the search indexer's to-do mark, which a rebuild sets on purpose.
    ...sessions.map(({ unindexed: _, ...row }) => [`session ${row.id}`, row]),
    ...messages.map((row) => [`message ${row.id} of ${row.session_id}`, row]),
  ]);
}
