import { pMapIterable } from 'p-map';
import { noSuchSession } from '../schema/refusal.js';
import type { Definitions } from './definitions.js';
import type { WorkflowReplayer } from './determinism.js';
import { FileSource } from './file-source.js';
import { type Finding, findingOf } from './finding.js';
import { checkRequests } from './requests.js';
import type { Source } from './source.js';
import { type TurnComparison, type Variation, whatIf } from './what-if.js';

export interface Checks {
  /** Replays workflow histories. */
  workflows?: WorkflowReplayer;
  /** Rebuilds requests and audits the log. */
  requests?: boolean;
  /** Reruns turns against a model. */
  whatIf?: Variation;
  definitions?: Definitions;
  /** Sessions at once. */
  concurrency?: number;
}

export interface Report {
  /** Absent for a file that could not be read. */
  session?: string;
  file?: string;
  runs: number;
  requests: number;
  turns?: TurnComparison[];
  /** Empty if all agrees. */
  findings: Finding[];
}

/** One report for each session, in their order. It does not throw: what goes wrong with a session is its finding. */
export function replaySessions(source: Source, sessions: string[], checks: Checks): AsyncIterable<Report> {
  const { concurrency = 8 } = checks;
  return pMapIterable(sessions, (session) => replaySession(source, session, checks), {
    concurrency,
    // Reports are small, so one long session need not hold up those behind it.
    backpressure: Number.POSITIVE_INFINITY,
  });
}

export async function* replayFile(file: string, checks: Checks): AsyncGenerator<Report> {
  let source: Source | undefined;
  try {
    source = await FileSource.open(file);
    for await (const report of replaySessions(source, await source.sessions(), checks)) yield { ...report, file };
  } catch (error) {
    yield { file, runs: 0, requests: 0, findings: [findingOf(error)] };
  } finally {
    await source?.close();
  }
}

async function replaySession(source: Source, session: string, checks: Checks): Promise<Report> {
  const report: Report = { session, runs: 0, requests: 0, findings: [] };
  try {
    if (checks.whatIf) Object.assign(report, await whatIf(source, session, checks.whatIf, checks.definitions));
    else if (checks.requests) Object.assign(report, await checkRequests(source, session, checks.definitions));
    if (checks.workflows) await checkRuns(source, session, checks.workflows, report);
    const isEmpty = report.runs + report.requests + report.findings.length === 0;
    if (isEmpty && !(await isLogged(source, session))) throw noSuchSession(session);
  } catch (error) {
    report.findings.push(findingOf(error));
  }
  return report;
}

/** A change to the workflow tends to break every run alike, so the first that diverges stands for the rest. */
async function checkRuns(source: Source, session: string, workflows: WorkflowReplayer, report: Report): Promise<void> {
  for await (const run of source.runs(session)) {
    report.runs++;
    const finding = await workflows.check(session, run);
    if (finding) return void report.findings.push(finding);
  }
}

async function isLogged(source: Source, session: string): Promise<boolean> {
  for await (const _ of source.events(session)) return true;
  return false;
}
