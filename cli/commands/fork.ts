import type { Command } from 'commander';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { printResult } from '../output.js';

type ForkOptions = ClientOptions & { message?: string; exact?: boolean };

export function register(program: Command): void {
  clientCommand(program, 'fork <session> [new-session]', "branch a session, and print the branch's id")
    .option('--message <id>', 'branch just before this message (default: after the last turn)')
    .option('--exact', 'carry the history itself in place of a summary')
    .option('--agent <name>', "the branch's agent (default: the session's)")
    .action(async (source: string, target: string | undefined, options: ForkOptions) => {
      const { message, agent, exact } = options;
      const branch = { id: target, message, agent, history: exact ? 'exact' : 'summary' } as const;
      const { id } = await withSession(source, options, (session) => session.fork(branch));
      printResult(options, { id }, id);
    });
}
