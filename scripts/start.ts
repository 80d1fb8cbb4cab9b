import { join } from 'node:path';
import { Command } from 'commander';
import { type ChatCommandOptions, chat } from '../cli/commands/chat.js';
import { note } from '../cli/output.js';
import { runProgram } from '../cli/program.js';
import { shutdownRequested } from '../cli/shutdown.js';
import { connect } from '../client/client.js';
import { loadConfig } from '../stack/config.js';
import { isListening } from '../stack/ports.js';
import { startStack } from '../stack/stack.js';
import { createLog } from '../workers/log.js';
import { surviveStrayErrors } from '../workers/stray-errors.js';

type StartOptions = ChatCommandOptions & { app?: string; data: string };

async function start(session: string | undefined, options: StartOptions): Promise<void> {
  // Ctrl-C is the chat's, which interrupts a turn with it.
  const requested = shutdownRequested(['SIGTERM', 'SIGHUP']);
  const isTaken = (await Promise.all(Object.values((await loadConfig()).ports).map(isListening))).includes(true);
  // On standard error, the log would cut through the chat.
  const log = createLog({ level: 'warn', file: join(options.data, 'perdure.log') });
  surviveStrayErrors(log);
  const stack = await startStack({ app: options.app, dataDir: options.data, port: isTaken ? 0 : undefined, log });
  try {
    const { url, temporalUi, databaseUrl, temporalAddress: address, namespace } = stack.addresses;
    note(`The console is at ${url} and the Temporal UI at ${temporalUi}`);
    const client = await connect({ databaseUrl, temporal: { address, namespace } });
    const reason = await Promise.race([chat(client, session, options), requested, stack.failed]);
    if (reason instanceof Error) throw reason;
    await client.close();
  } finally {
    await stack.stop();
  }
}

await runProgram(
  new Command('npm start --')
    .description('Run the local stack and chat with the example assistant.')
    .argument('[session]', 'an earlier session to go on with')
    .option('--app <file>', 'an app of your own')
    .option('--data <dir>', 'where data is kept between runs', '.perdure/start')
    .option('--plain', 'chat line by line')
    .exitOverride()
    .action(start),
);
