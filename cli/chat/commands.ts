import { randomUUID } from 'node:crypto';
import { VIEW_MODES } from '../../client/view/types.js';
import { SESSION_ID } from '../../schema/constants.js';
import type { Chat } from './chat.js';

interface Command {
  name: string;
  argument?: string;
  does: string;
  run(chat: Chat, argument: string | undefined): unknown;
}

export const COMMANDS: Command[] = [
  { name: 'sessions', does: 'Pick a session or sub-agent', run: (chat) => chat.pickSession() },
  { name: 'open', argument: 'ID', does: 'Switch to a session', run: open },
  { name: 'new', argument: '[AGENT]', does: 'Start a session', run: (chat, agent) => chat.open(randomUUID(), agent) },
  { name: 'mode', argument: 'MODE', does: VIEW_MODES.join(', '), run: setMode },
  { name: 'approve', does: 'Let the waiting call run', run: (chat) => chat.decide(true) },
  { name: 'refuse', argument: '[REASON]', does: 'Refuse it', run: (chat, reason) => chat.decide(false, reason) },
  { name: 'compact', does: 'Summarise the history now', run: (chat) => chat.session.compact() },
  { name: 'clear', does: 'Start a fresh context', run: (chat) => chat.session.clear() },
  { name: 'help', does: 'Show this', run: (chat) => chat.set({ showsHelp: true }) },
  { name: 'quit', does: 'Leave; the session goes on', run: (chat) => chat.quit() },
];

/** A slash and one word, so that a message may begin with a path. */
export const COMMAND = /^\/([a-z]+)(?:\s+(\S.*))?$/s;

export async function runCommand(chat: Chat, line: string): Promise<void> {
  const [, name, argument] = COMMAND.exec(line) ?? [];
  const command = COMMANDS.find((known) => known.name === name);
  if (!command) throw new Error(`There is no command /${name}. See /help, or begin with a space to send it as text.`);
  await command.run(chat, argument);
}

function open(chat: Chat, id = ''): void {
  if (!SESSION_ID.test(id)) throw new Error(`"${id}" is not a session id. Use /sessions to pick one.`);
  chat.open(id);
}

function setMode(chat: Chat, name = ''): void {
  const mode = VIEW_MODES.find((known) => known === name.toLowerCase());
  if (!mode) throw new Error(`There is no mode "${name}". Use ${VIEW_MODES.join(', ')}.`);
  chat.set({ mode });
}
