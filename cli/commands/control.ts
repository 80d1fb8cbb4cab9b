import { Argument, type Command } from 'commander';
import type { Session } from '../../client/session.js';
import type { JsonObject } from '../../schema/json.js';
import { jsonObject } from '../arguments.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { printResult } from '../output.js';

type Act = (session: Session) => Promise<void>;
type With<Options> = ClientOptions & Partial<Options>;
type Changes = With<{ title: string; instructions: string; appendInstructions: string; metadata: JsonObject }>;

export function register(program: Command): void {
  clientCommand(program, 'interrupt <session>', 'stop the turn, and any sub-agents')
    .option('--gentle', 'let running work finish first')
    .option('--message <id>', 'only while this message is unanswered')
    .action((id: string, options: With<{ gentle: boolean; message: string }>) => {
      const interrupt = { mode: options.gentle ? 'gentle' : 'hard', message: options.message } as const;
      return control(id, options, 'Sent the interrupt.', (session) => session.interrupt(interrupt));
    });

  clientCommand(program, 'withdraw <session> [message]', 'take back a message that still waits')
    .option('--all', 'every one that waits')
    .action((id: string, message: string | undefined, options: With<{ all: true }>) => {
      if ((message === undefined) !== Boolean(options.all)) throw new Error("Give either a message's id or --all.");
      return control(id, options, 'Withdrawn.', (session) => session.withdraw({ id: message, all: options.all }));
    });

  clientCommand(program, 'clear <session>', 'start a fresh context; the log keeps everything')
    .option('--memory', 'also have agents forget this session')
    .action((id: string, options: With<{ memory: boolean }>) =>
      control(id, options, 'Cleared.', (session) => session.clear({ memory: options.memory })),
    );

  clientCommand(program, 'close <session>', 'stop all work and complete the workflow; a message reopens it').action(
    (id: string, options: ClientOptions) => control(id, options, 'Closed.', (session) => session.close()),
  );

  clientCommand(program, 'compact <session>', 'ask for all but the last exchange to be summarised').action(
    (id: string, options: ClientOptions) =>
      control(id, options, 'Asked for compaction.', (session) => session.compact()),
  );

  clientCommand(program, 'pin <session> <message>', 'keep a message in view after compaction')
    .option('--remove', 'unpin it')
    .action((id: string, message: string, { remove, ...options }: With<{ remove: boolean }>) =>
      control(id, options, remove ? 'Unpinned.' : 'Pinned.', (session) => session.pin(message, !remove)),
    );

  clientCommand(program, 'configure <session>', "change a session's title, agent, instructions or metadata")
    .option('--title <text>', 'shown in lists')
    .option('--agent <name>', 'move it to this agent, from its next turn on')
    .option('--instructions <text>', "in place of the agent's")
    .option('--append-instructions <text>', "after the agent's")
    .option('--metadata <json>', 'the server-side metadata, which may grant rights', jsonObject)
    .action(configure);

  clientCommand(program, 'feedback <session> <message>', 'rate the answer to a message')
    .addArgument(new Argument('<rating>').choices(['up', 'down']))
    .option('--comment <text>', 'why')
    .action((id: string, message: string, rating: 'up' | 'down', options: With<{ comment: string }>) =>
      control(id, options, 'Logged.', (session) => session.feedback({ message, rating, comment: options.comment })),
    );
}

function configure(id: string, options: Changes): Promise<void> {
  const { title, agent, metadata, instructions: replace, appendInstructions: append } = options;
  const instructions = (replace ?? append) === undefined ? undefined : { replace, append };
  if ((title ?? agent ?? metadata ?? instructions) === undefined) {
    throw new Error('Give --title, --agent, --instructions, --append-instructions or --metadata.');
  }
  return control(id, options, 'Configured.', (session) => session.configure({ title, agent, metadata, instructions }));
}

async function control(id: string, options: ClientOptions, done: string, act: Act): Promise<void> {
  await withSession(id, options, act);
  printResult(options, { session: id }, done);
}
