import { EVIDENCE_CHECKS } from '../checks/index.js';
import { STORE_CHECKS, type Stores } from '../checks/stores.js';
import { EVIDENCE_SABOTAGES } from './evidence.js';
import { STORE_SABOTAGES } from './stores.js';

/**
 * After a run without violations, corrupts what each check looks at. Returns the checks that did not notice, or that
 * have no sabotage. The database is spoilt afterwards.
 */
export async function trySabotages(stores: Stores): Promise<string[]> {
  const missed = new Set([...Object.keys(EVIDENCE_CHECKS), ...Object.keys(STORE_CHECKS)]);
  const judge = (kind: string, reports: (string | undefined)[]) => {
    if (reports.length > 0 && reports.every(Boolean)) missed.delete(kind);
    for (const report of reports) console.log(`  ${kind}: ${report?.slice(0, 140) ?? 'NOT NOTICED'}`);
  };

  console.log('Sabotages, and what was reported:');
  for (const [kind, sabotages] of Object.entries(EVIDENCE_SABOTAGES)) {
    const reports = [sabotages].flat().map((sabotage) => {
      const copy = structuredClone(stores.evidence);
      sabotage(copy);
      return [...EVIDENCE_CHECKS[kind](copy)][0];
    });
    judge(kind, reports);
  }
  // Each spoils a session of its own, and only a report that names that session counts.
  for (const [index, [kind, sabotage]] of Object.entries(STORE_SABOTAGES).entries()) {
    const { id } = stores.evidence.accounts[index];
    await sabotage(id).execute(stores.cluster.db);
    const reports = await STORE_CHECKS[kind](stores);
    judge(kind, [reports.find((report) => new RegExp(`(^| )${id}[ :]`).test(report))]);
  }
  return [...missed];
}
