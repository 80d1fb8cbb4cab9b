import type { Command } from 'commander';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { printResult } from '../output.js';

type ForkOptions = ClientOptions & { message?: string; exact?: boolean };

export function register(program: Command): void {
  clientCommand(program, 'fork <session> [new-session]', "branch a session, and print the branch's id")
    .option('--message <id>', 'branch just before this message (default: after the last turn)')
    .option('--exact', 'carry the history itself in place of a summary')
    .action(async (source: string, target: string | undefined, options: ForkOptions) => {
      const { id } = await withSession(source, options, (session) =>
        session.fork({ id: target, message: options.message, history: options.exact ? 'exact' : 'summary' }),
      );
      printResult(options, { id }, id);
    });
}
