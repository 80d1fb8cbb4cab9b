import type { Command } from 'commander';
import type { Addresses } from '../../stack/stack.js';
import { port } from '../arguments.js';
import { columns, type OutputOptions, printResult } from '../output.js';
import { shutdownRequested } from '../shutdown.js';

interface DevOptions extends OutputOptions {
  app?: string;
  data: string;
  port?: number;
  worker: boolean;
}

export function register(program: Command): void {
  program
    .command('dev')
    .description('run Postgres, Temporal, a worker and the gateway on this machine')
    .option('--app <file>', 'the app, as .ts or .mjs (default: the example assistant)')
    .option('--data <dir>', 'where data is kept between runs', '.perdure')
    .option('--port <n>', "the gateway's port; 0 picks free ports for all (default: 7400)", port)
    .option('--no-worker', 'leave the work to workers of your own')
    .option('--json', 'print the addresses as one line of JSON')
    .action(dev);
}

async function dev(options: DevOptions): Promise<void> {
  const requested = shutdownRequested();
  const { startStack } = await import('../../stack/stack.js');
  const { createLog } = await import('../../workers/log.js');
  const { surviveStrayErrors } = await import('../../workers/stray-errors.js');
  const log = createLog({ level: 'warn' });
  surviveStrayErrors(log);
  const stack = await startStack({ ...options, dataDir: options.data, log });
  printResult(options, stack.addresses, banner(stack.addresses));
  const reason = await Promise.race([requested, stack.failed]);
  await stack.stop();
  if (typeof reason !== 'string') throw reason;
}

function banner({ url, temporalUi, temporalAddress, namespace, databaseUrl }: Addresses): string {
  const addresses = columns([
    ['  Console and API', url],
    ['  Temporal UI', temporalUi],
    ['  Temporal', `${temporalAddress}, namespace ${namespace}`],
    ['  Postgres', databaseUrl],
  ]);
  return `Perdure is ready.\n\n${addresses}\n\nTalk to it with "perdure chat --url ${url}". Ctrl-C stops it.`;
}
