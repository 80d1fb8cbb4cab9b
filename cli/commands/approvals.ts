import type { Command } from 'commander';
import type { Session } from '../../client/session.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { printResult } from '../output.js';

type DecisionOptions = ClientOptions & { approve: boolean; reason?: string; by?: string };

export function register(program: Command): void {
  for (const [name, approve, description] of [
    ['approve', true, 'let a held call run'],
    ['refuse', false, 'refuse a held call'],
  ] as const) {
    clientCommand(program, `${name} <session> [call]`, description)
      .option('--reason <text>', 'logged, and told to the model with a refusal')
      .option('--by <name>', 'who decided; a gateway takes this from the token')
      .action((id: string, call: string | undefined, options: Omit<DecisionOptions, 'approve'>) =>
        withSession(id, options, (session) => decide(session, call, { ...options, approve })),
      );
  }
}

async function decide(session: Session, id: string | undefined, options: DecisionOptions): Promise<void> {
  const { approve, reason, by } = options;
  const { approvals } = await session.describe();
  const [held, another] = approvals.filter(({ call }) => id === undefined || call === id);
  if (!held) throw new Error(`No call ${id ? `"${id}" ` : ''}waits for approval in session "${session.id}".`);
  if (another) {
    const calls = approvals.map(({ call, name }) => `${call} (${name})`).join(', ');
    throw new Error(`Several calls wait for approval. Name one of: ${calls}.`);
  }
  const { call, name, input, repeat = 0 } = held;
  await session.decide({ call, repeat, approve, reason, by });
  printResult(options, { call, approve }, `${approve ? 'Approved' : 'Refused'} ${name} ${JSON.stringify(input)}`);
}
