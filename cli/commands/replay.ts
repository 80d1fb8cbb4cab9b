import { type Command, Option } from 'commander';
import { integer } from '../arguments.js';
import { explainDatabase } from '../connection.js';
import { EXIT } from '../output.js';
import type { ExportOptions } from '../replay/export.js';
import type { ReplayOptions } from '../replay/run.js';

const EXAMPLES = `
Examples:
  perdure replay --all
  perdure replay --query 'PerdureAgent = "shop"' --app app.ts
  perdure replay order-17.jsonl
  perdure replay order-17 --request 42
  perdure replay order-17 --model openai/MODEL_ID`;

export function register(program: Command): void {
  const request = new Option('--request <seq>', 'print the request of one reply as it was sent; also SESSION:SEQ');
  program
    .command('replay')
    .description('check recorded sessions against this code, or rerun them with another model or prompt')
    .argument('[sessions-or-files...]', 'session ids, or files from "perdure export"')
    .addOption(new Option('--all', 'every session in the log (the default)').conflicts('query'))
    .option('--query <query>', 'the sessions that a Temporal visibility query finds')
    .option('--app <file>', "also build each request under this app's definitions, and show the first difference")
    .option('--workflows <path>', "a workflow bundle or folder to replay against, in place of this release's")
    .addOption(new Option('--only <check>', 'run one check').choices(['workflows', 'requests']))
    .addOption(request.conflicts(['all', 'query', 'only', 'workflows', 'whatIf', 'model', 'instructions', 'turns']))
    .addOption(new Option('--what-if', 'rerun answered turns; this calls the model').conflicts(['only', 'workflows']))
    .addOption(new Option('--model <model>', 'rerun with this model').implies({ whatIf: true }))
    .addOption(new Option('--instructions <text>', 'rerun with these instructions').implies({ whatIf: true }))
    .option('--turns <n>', 'rerun at most this many turns of each session', integer(1))
    .option('--concurrency <n>', 'sessions at once', integer(1), 8)
    .option('--json', 'print a line of JSON for each session, then the totals')
    .addHelpText('after', EXAMPLES)
    .action(async (targets: string[], options: ReplayOptions) => {
      const { runReplay } = await import('../replay/run.js');
      const agrees = await runReplay(targets, options, process).catch(explainDatabase);
      if (!agrees) process.exitCode = EXIT.failed;
    });

  program
    .command('export')
    .description('write a session and its sub-agents to one file that replays with no server')
    .argument('<session>', 'session id')
    .option('-o, --out <file>', 'where to write, gzipped if it ends in .gz (default: SESSION.jsonl)')
    .option('--no-histories', 'leave out the workflow histories, so that Temporal is not needed')
    .option('--json', 'print what was written as JSON')
    .action(async (session: string, options: ExportOptions) => {
      const { runExport } = await import('../replay/export.js');
      await runExport(session, options, process).catch(explainDatabase);
    });
}
