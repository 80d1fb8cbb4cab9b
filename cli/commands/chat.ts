import type { Command } from 'commander';
import type { Client } from '../../client/client.js';
import { type ClientOptions, clientCommand, withClient } from '../connection.js';
import { note } from '../output.js';

export type ChatCommandOptions = Pick<ClientOptions, 'agent' | 'json'> & { plain?: boolean };

export function register(program: Command): void {
  clientCommand(program, 'chat [session]', 'talk to a session, or to a new one')
    .option('--agent <name>', "a new session's agent (default: the app's first)")
    .option('--plain', 'line by line, as when input or output is not a terminal')
    .action((session: string | undefined, options: ClientOptions & ChatCommandOptions) =>
      withClient(options, (client) => chat(client, session, options)),
    );
}

export async function chat(client: Client, id: string | undefined, options: ChatCommandOptions): Promise<void> {
  const { agent, plain, json } = options;
  const session = id ?? `chat-${crypto.randomUUID().slice(0, 8)}`;
  note(`Session ${session}`);
  if (process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb' && !plain && !json) {
    // Both are read as the libraries load: React's development build keeps a record of every render,
    // and under CI Ink draws only its last frame, even on a terminal.
    Object.assign(process.env, { NODE_ENV: 'production', CI: 'false', CONTINUOUS_INTEGRATION: 'false' });
    const { takeTerminal } = await import('../chat/terminal.js');
    return takeTerminal({ client, session, agent });
  }
  const { runPlainChat } = await import('../plain-chat/loop.js');
  return runPlainChat(client.session(session, { agent }), options);
}
