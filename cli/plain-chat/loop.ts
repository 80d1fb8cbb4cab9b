import { createInterface, type Interface } from 'node:readline';
import type { Session } from '../../client/session.js';
import { Refusal } from '../../schema/refusal.js';
import { messageOf } from '../../schema/text.js';
import { EXIT, note, type OutputOptions, printJson } from '../output.js';
import { Conversation } from './conversation.js';
import { Narrator } from './narrator.js';

const DECISION = /^(?:(?<yes>y|yes)|(?:n|no)(?:[\s,:]+(?<reason>.+))?)$/i;

/** Sends each line of standard input and prints what follows, until the input ends. */
export async function runPlainChat(session: Session, { json }: OutputOptions): Promise<void> {
  const conversation = new Conversation(session);
  const narrator = new Narrator();
  await conversation.open((item) => (json ? 'seq' in item && printJson(item) : narrator.show(item)));

  const reader = createInterface({ input: process.stdin, output: process.stdin.isTTY ? process.stderr : undefined });
  const cancelled = onCtrlC(reader, session, conversation);
  try {
    prompt(reader, conversation);
    for await (const line of reader) {
      if (cancelled.aborted || line.trim() === '/quit') break;
      await take(line.trim(), conversation);
      await conversation.usersTurn();
      if (!cancelled.aborted) prompt(reader, conversation);
    }
  } finally {
    conversation.leave();
    reader.close();
  }

  if (conversation.approval) note(`A call still waits. Decide it with: perdure approve ${session.id}`);
  if (process.stdin.isTTY) return;
  if (cancelled.aborted) process.exitCode = EXIT.cancelled;
  else if (conversation.hasFailed) process.exitCode = EXIT.failed;
  else if (conversation.approval) process.exitCode = EXIT.unanswered;
}

function prompt(reader: Interface, { approval }: Conversation): void {
  if (approval) note(`Allow ${approval.name} ${JSON.stringify(approval.input)}? Answer "yes", or "no" and a reason.`);
  // Ctrl-D during a turn closes the reader, which pauses the input.
  if (process.stdin.isTTY && !process.stdin.isPaused()) reader.prompt();
}

async function take(line: string, conversation: Conversation): Promise<void> {
  const { approval } = conversation;
  const decision = DECISION.exec(line)?.groups;
  try {
    if (approval && decision) await conversation.decide(approval, Boolean(decision.yes), decision.reason);
    else if (line) await conversation.send(line);
  } catch (error) {
    // Only a fault of this one line leaves any point in reading the next.
    if (!(error instanceof Refusal && error.code === 'too_large')) throw error;
    note(`error: ${error.message}`);
    conversation.hasFailed = true;
  }
}

/** At a terminal Ctrl-C interrupts the turn, and leaves if there is none or when pressed again. In a pipe it does both. */
function onCtrlC(reader: Interface, session: Session, conversation: Conversation): AbortSignal {
  const cancelling = new AbortController();
  let hasInterrupted = false;
  const handle = async (): Promise<void> => {
    const interrupts = conversation.isWaiting && !hasInterrupted;
    const leaves = !interrupts || !process.stdin.isTTY;
    hasInterrupted = true;
    // First, since the turn may be seen to end, and the next line be read, before the interrupt returns.
    if (leaves) cancelling.abort();
    if (interrupts) await session.interrupt().catch((error: unknown) => note(`error: ${messageOf(error)}`));
    if (!leaves) return;
    conversation.leave();
    reader.close();
  };
  reader.on('line', () => {
    hasInterrupted = false;
  });
  reader.on('SIGINT', handle);
  process.on('SIGINT', handle);
  return cancelling.signal;
}
