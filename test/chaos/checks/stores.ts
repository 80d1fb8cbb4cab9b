import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { sql } from 'kysely';
import { isBusy } from '../../../schema/state.js';
import { rebuildProjections } from '../../../session/stored-state.js';
import { brokenGuarantees } from '../../support/invariants.js';
import type { Cluster } from '../cluster.js';
import { APP, perdure } from '../command.js';
import type { Evidence, Violation } from '../evidence.js';

/** The sessions that still have something to do, each with what that is. */
export async function busySessions({ db }: Cluster): Promise<Violation[]> {
  const rows = await db.selectFrom('perdure.sessions').select(['id', 'state']).execute();
  return rows
    .filter(({ state }) => isBusy(state) || state.context.compaction)
    .map(({ id, state: { seq, turn, waiting, family, context } }) => {
      const work = { round: turn?.round, waiting, tasks: family.tasks, compaction: context.compaction };
      return ['session stuck', `${id} at event ${seq}: ${JSON.stringify(work)}`];
    });
}

export async function* checkLogs({ db }: Cluster, { logs, refusals }: Evidence): AsyncGenerator<Violation> {
  for (const { protocol, violations } of refusals) yield ['invalid request', `${protocol}: ${violations.join('; ')}`];
  for (const session of logs.keys()) {
    for (const problem of await brokenGuarantees(db, session)) yield ['log unsound', problem];
  }
}

/** Runs `perdure replay`, as an operator would. */
export async function checkReplay({ env, folder }: Cluster, { logs }: Evidence) {
  const logFile = join(folder, 'replay.log');
  const { child, exited } = perdure(['replay', '--all', '--json', '--app', APP], { env, logFile });
  const lines = (await text(child.stdout)).split('\n').filter(Boolean);
  const reports = lines.map((line) => JSON.parse(line)).filter(({ session }) => session);
  const violations: Violation[] = reports.flatMap(({ session, findings }) =>
    findings.map(({ check, message }) => ['replay diverged', `${session} (${check}): ${message}`]),
  );
  const code = await exited;
  if (violations.length === 0 && (code !== 0 || reports.length !== logs.size)) {
    violations.push([
      'replay diverged',
      `It read ${reports.length} of ${logs.size} sessions, and ended with ${code}. See ${logFile}`,
    ]);
  }
  return { violations, runs: reports.reduce((sum, { runs }) => sum + runs, 0) };
}

/** Destroys the live projections, so it comes last. */
export async function* checkProjections({ db }: Cluster): AsyncGenerator<Violation> {
  const live = await readProjections(db);
  await sql`delete from perdure.messages; delete from perdure.sessions`.execute(db);
  await rebuildProjections(db);
  const rebuilt = await readProjections(db);
  for (const key of new Set([...live.keys(), ...rebuilt.keys()])) {
    const [before = {}, after = {}] = [live.get(key), rebuilt.get(key)];
    const columns = Object.keys({ ...before, ...after }).filter(
      (name) => !isDeepStrictEqual(before[name], after[name]),
    );
    if (columns.length > 0) yield ['projection differs', `${key}: ${columns.join(', ')}`];
  }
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
