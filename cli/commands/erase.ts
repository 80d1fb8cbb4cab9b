import type { Command } from 'commander';
import type { Session } from '../../client/session.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { counted, note, printResult } from '../output.js';

type EraseOptions = ClientOptions & { yes?: boolean; dryRun?: boolean };

export function register(program: Command): void {
  clientCommand(program, 'erase <session>', 'remove a session, its sub-agents and its forks for good')
    .option('-y, --yes', 'do not ask first')
    .option('--dry-run', 'only name what would go')
    .action((id: string, options: EraseOptions) => withSession(id, options, (session) => erase(session, options)));
}

async function erase(session: Session, options: EraseOptions): Promise<void> {
  const { yes, dryRun } = options;
  if (!yes && !dryRun) {
    note(listing('This erases', await session.erase({ dryRun: true })));
    if (!process.stdin.isTTY) throw new Error('Nothing was erased. With no terminal to ask at, pass --yes.');
    if (!(await confirm('It cannot be undone. Go on? [y/N] '))) throw new Error('Nothing was erased.');
  }
  const sessions = await session.erase({ dryRun });
  printResult(options, { sessions }, listing(dryRun ? 'This would erase' : 'Erased', sessions));
}

function listing(verb: string, sessions: string[]): string {
  return [`${verb} ${counted(sessions.length, 'session')}:`, ...sessions].join('\n  ');
}

async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline');
  process.stderr.write(question);
  for await (const line of createInterface({ input: process.stdin })) return /^y(es)?$/i.test(line.trim());
  return false;
}
