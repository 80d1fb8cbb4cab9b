import { VIEW_MODES } from '../../client/view/types.js';
import { isBlank } from '../../schema/text.js';
import type { Chat, ChatState } from './chat.js';
import { COMMAND, runCommand } from './commands.js';
import { edit, editorOf, insert, textOf } from './editor.js';
import type { Keystroke } from './keyboard.js';
import { lastLines } from './transcript.js';

export const KEYS = [
  ['Enter', 'Send'],
  ['Ctrl+J, Alt+Enter', 'New line'],
  ['Up', 'Take the last message back'],
  ['Esc', 'Interrupt'],
  ['Ctrl+Y, Ctrl+N', 'Approve, refuse'],
  ['Tab', 'Next view mode'],
  ['PgUp, PgDn', 'Scroll'],
  ['Ctrl+S', 'Switch session'],
  ['Ctrl+C', 'Clear the input, or leave'],
] as const;

/** These act on what the transcript shows, so while the help covers it, they only close that. */
const ON_THE_TURN = ['escape', 'ctrl+y', 'ctrl+n'];

export function press(chat: Chat, key: Keystroke): void {
  const { editor, picker, showsHelp } = chat.state;
  chat.set({ error: undefined, showsHelp: false });
  if ('text' in key) chat.set({ editor: insert(editor, key.text), picker: undefined });
  else if (picker) pick(chat, picker, key.name);
  else if (!(showsHelp && ON_THE_TURN.includes(key.name))) chat.attempt(act(chat, key.name));
}

async function act(chat: Chat, key: string): Promise<void> {
  const { editor, mode, scroll, live } = chat.state;
  const isEmpty = textOf(editor) === '';
  switch (key) {
    case 'return':
      return submit(chat);
    case 'enter':
    case 'alt+return':
      return chat.set({ editor: insert(editor, '\n') });
    case 'escape':
      if (scroll) return chat.set({ scroll: undefined });
      return live.view.seq > 0 ? chat.session.interrupt() : undefined;
    case 'tab':
      return chat.set({ mode: VIEW_MODES[VIEW_MODES.indexOf(mode) + 1] ?? 'basic', scroll: undefined });
    case 'pageup':
    case 'pagedown':
      return turnPage(chat, key === 'pageup' ? 1 : -1);
    case 'ctrl+y':
    case 'ctrl+n':
      // Nobody should decide on a call that is off the screen.
      return scroll ? chat.set({ scroll: undefined }) : chat.decide(key === 'ctrl+y');
    case 'ctrl+s':
      return chat.pickSession();
    case 'ctrl+c':
      return isEmpty ? chat.quit() : chat.set({ editor: editorOf('') });
  }
  if (isEmpty && key === 'up') return chat.takeBack();
  if (isEmpty && key === 'ctrl+d') return chat.quit();
  chat.set({ editor: edit(editor, key) });
}

async function submit(chat: Chat): Promise<void> {
  const { editor } = chat.state;
  const text = textOf(editor);
  if (isBlank(text)) return;
  chat.set({ editor: editorOf(''), scroll: undefined });
  if (!COMMAND.test(text.trimEnd())) return chat.send(text);
  await runCommand(chat, text.trimEnd()).catch((error: unknown) => {
    if (textOf(chat.state.editor) === '') chat.set({ editor });
    throw error;
  });
}

function turnPage(chat: Chat, direction: 1 | -1): void {
  const { mode, live, scroll: { view, lines } = { view: live.view, lines: 0 } } = chat.state;
  const { width, height } = chat.page;
  const wanted = lines + direction * Math.max(1, height - 2);
  const reached = lastLines(view, { mode, width }, wanted + height).length - height;
  chat.set({ scroll: reached > 0 ? { view, lines: reached } : undefined });
}

function pick(chat: Chat, { sessions, index }: NonNullable<ChatState['picker']>, key: string): void {
  const chosen = sessions[index];
  if (key === 'up' || key === 'down') {
    const next = (index + sessions.length + (key === 'up' ? -1 : 1)) % sessions.length;
    chat.set({ picker: { sessions, index: next } });
  } else if (key === 'return' && chosen) chat.open(chosen.id);
  else chat.set({ picker: undefined });
}
