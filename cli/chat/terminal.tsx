import { render } from 'ink';
import { Chat, type ChatOptions } from './chat.js';
import { textOf } from './editor.js';
import { readKeys } from './keyboard.js';
import { press } from './keys.js';
import { oneLine, printable } from './lines.js';
import { Screen } from './screen.js';

// The alternate screen and bracketed paste, on and off.
const ENTER = '\x1b[?1049h\x1b[H\x1b[?2004h';
const LEAVE = '\x1b[?2004l\x1b[?1049l\x1b[?25h';

/** Takes over the terminal until the user leaves. Sessions go on working after that. */
export async function takeTerminal(options: ChatOptions): Promise<void> {
  const { stdin, stdout } = process;
  const restore = (): void => void stdout.write(LEAVE);
  stdout.write(ENTER);
  process.once('exit', restore);

  const chat = new Chat(options, () => ink.unmount());
  // Before the first frame invites typing: until then, the terminal turns Enter into a line feed.
  const stopReading = readKeys(stdin, (key) => press(chat, key));
  const ink = render(<Screen chat={chat} />, { exitOnCtrlC: false });
  try {
    await ink.waitUntilExit();
  } finally {
    chat.stop();
    stopReading();
    process.off('exit', restore);
    restore();
  }
  if (chat.state.underway > 0) stdout.write('Still sending. Ctrl+C gives up.\n');
  await chat.sending;
  const unsent = textOf(chat.state.editor);
  if (unsent) stdout.write(`Not sent:\n${printable(unsent)}\n`);
  stdout.write(`Left session ${oneLine(chat.session.id)}.\n`);
}
