import type { Command } from 'commander';
import type { Session } from '../../client/session.js';
import type { SessionEvent } from '../../schema/events.js';
import { previewOf } from '../../schema/text.js';
import { integer } from '../arguments.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { drained, print, printJson } from '../output.js';

interface LogOptions extends ClientOptions {
  after: number;
  follow?: boolean;
}

const PREVIEW_BYTES = 160;

export function register(program: Command): void {
  clientCommand(program, 'log <session>', "print a session's events, one a line")
    .option('-f, --follow', 'go on printing them as they come')
    .option('--after <seq>', 'start after this event', integer(0), 0)
    .action((id: string, options: LogOptions) => withSession(id, options, (session) => log(session, options)));
}

async function log(session: Session, { after, follow, json }: LogOptions): Promise<void> {
  for await (const item of follow ? session.stream({ after }) : logged(session, after)) {
    if (!('seq' in item)) continue;
    if (json) printJson(item);
    else print(lineOf(item));
    await drained();
  }
}

async function* logged(session: Session, from: number): AsyncGenerator<SessionEvent> {
  for (let after: number | undefined = from; after !== undefined; ) {
    const page: SessionEvent[] = await session.events({ after });
    yield* page;
    after = page.at(-1)?.seq;
  }
}

function lineOf(event: SessionEvent): string {
  const gist = previewOf(gistOf(event).filter(Boolean).join(' '), PREVIEW_BYTES);
  return `${String(event.seq).padStart(5)}  ${event.at}  ${event.type.padEnd(20)}  ${gist}`.trimEnd();
}

function gistOf({ type, data }: SessionEvent): (string | undefined)[] {
  switch (type) {
    case 'message.queued':
    case 'message.retried':
    case 'message.delivered':
      return [`[${data.id}]`, data.text];
    case 'message.imported':
      return [`[${data.id}]`, `${data.role}:`, data.text];
    case 'message.settled':
      return [`[${data.id}]`, `${data.status}:`, data.error?.message ?? data.text];
    case 'model.replied':
      return [data.text, ...data.calls.map(({ name, input }) => `${name}(${JSON.stringify(input)})`)];
    case 'model.failed':
      return [data.model, `(${data.next})`, data.error.message];
    case 'model.waiting':
      return [data.model, `(until ${data.until})`, data.error.message];
    case 'model.switched':
      return [data.model];
    case 'tool.started':
      return [data.name];
    case 'tool.finished':
      return [data.name, `${data.status}:`, data.text];
    case 'approval.requested':
      return [`[${data.call}]`, `${data.name}(${JSON.stringify(data.input)})`];
    case 'agent.configured':
      return [data.agent, 'on', data.model];
    default:
      return Object.keys(data).length > 0 ? [JSON.stringify(data)] : [];
  }
}
