import { type Command, InvalidArgumentError } from 'commander';
import type { Client } from '../../client/client.js';
import type { FailureFilter, RetryReport } from '../../client/operations/retries.js';
import { milliseconds } from '../../schema/duration.js';
import { orUndefined } from '../../schema/fallible.js';
import { previewOf } from '../../schema/text.js';
import { type ClientOptions, clientCommand, withClient, withSession } from '../connection.js';
import { columns, counted, note, printResult } from '../output.js';

interface RetryOptions extends ClientOptions, Pick<FailureFilter, 'since' | 'until' | 'code'> {
  all?: boolean;
  dryRun?: boolean;
}

export function register(program: Command): void {
  clientCommand(program, 'retry [session] [message]', 'run failed messages again; no finished tool call is repeated')
    .option('--since <time>', 'those that failed since an ISO time, or within a duration such as 2h', time)
    .option('--until <time>', 'those that failed until then', time)
    .option('--code <code>', 'those with this error code, such as unavailable')
    .option('--agent <name>', "those in this agent's sessions")
    .option('--all', 'every failed message')
    .option('--dry-run', 'only list them')
    .action(retry);
}

async function retry(session: string | undefined, id: string | undefined, options: RetryOptions): Promise<void> {
  const { since, until, code, agent, owner, all, dryRun } = options;
  const isFiltered = (since ?? until ?? code ?? agent) !== undefined;
  if (session !== undefined && id !== undefined) {
    if (isFiltered || all || dryRun) throw new Error("Filters and --dry-run are for many. Leave out the message's id.");
    await withSession(session, options, (handle) => handle.retry(id));
    return printResult(options, { session, id }, 'Queued again.');
  }
  if (!isFiltered && (session ?? owner) === undefined && !all && !dryRun) {
    throw new Error('Give a session, a filter such as --since 2h, or --all. --dry-run lists what has failed.');
  }

  const report = await withClient(options, async (client) => {
    // A mistyped session would otherwise look like one in which nothing has failed.
    if (session !== undefined) await client.session(session).describe();
    return retryAll(client, { session, since, until, code, agent, dryRun });
  });
  const rows = report.messages.map(({ at, session, id, error }) => [
    at,
    session,
    id,
    error.code,
    previewOf(error.message),
  ]);
  const total = `${dryRun ? 'Would run' : 'Queued'} ${counted(rows.length, 'message')} again.`;
  printResult(options, report, [columns(rows), total].filter(Boolean).join('\n'));
  if (!options.json) for (const { session, reason } of report.skipped) note(`Skipped in ${session}: ${reason.message}`);
}

async function retryAll(client: Client, filter: FailureFilter & { dryRun?: boolean }): Promise<RetryReport> {
  const report: RetryReport = { messages: [], skipped: [] };
  let cursor: string | undefined;
  do {
    const page = await client.retryFailures({ ...filter, cursor });
    report.messages.push(...page.messages);
    report.skipped.push(...page.skipped);
    cursor = page.next;
  } while (cursor);
  return report;
}

function time(text: string): string {
  // `Date` takes 31 February for 3 March, so the day must read back as it was written.
  const day = text.slice(0, 10);
  const isDate = new Date(day).toJSON()?.slice(0, 10) === day;
  // A bare number would count as milliseconds, which nobody means.
  const ago = /[a-z]$/i.test(text) ? orUndefined(() => milliseconds(text)) : undefined;
  const date = new Date(isDate ? text : Date.now() - (ago ?? Number.NaN));
  if (Number.isNaN(date.getTime())) throw new InvalidArgumentError('Use an ISO time, or a duration such as 2h.');
  return date.toISOString();
}
