import type { Command } from 'commander';
import type { Check } from '../../connections/checks.js';
import { columns, counted, EXIT, type OutputOptions, printResult } from '../output.js';

interface DoctorOptions extends OutputOptions {
  app?: string;
}

export function register(program: Command): void {
  program
    .command('doctor')
    .description('check the deployment that DATABASE_URL and TEMPORAL_* name, and say what to mend')
    .option('--app <file>', "the app, to check its models' keys and its task queues too")
    .option('--json', 'print JSON')
    .action((options) => doctor(program.version() ?? '', options));
}

async function doctor(version: string, options: DoctorOptions): Promise<void> {
  const { examine } = await import('../doctor/examine.js');
  const checks = await examine(version, options.app);
  const ok = checks.every(({ status }) => status !== 'fail');
  printResult(options, { ok, checks }, report(checks));
  if (!ok) process.exitCode = EXIT.failed;
}

function report(checks: Check[]): string {
  const rows = checks.flatMap(({ name, status, detail, remedy }) => [
    [status, name, detail],
    ...(remedy ? [['', '', `→ ${remedy}`]] : []),
  ]);
  const count = (wanted: Check['status']): number => checks.filter(({ status }) => status === wanted).length;
  return `${columns(rows)}\n\n${counted(count('fail'), 'failure')} and ${counted(count('warn'), 'warning')}.`;
}
