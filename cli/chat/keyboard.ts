import { emitKeypressEvents, type Interface, type Key } from 'node:readline';

/** Text that was typed or pasted, or the name of a key, such as `up` or `ctrl+a`. */
export type Keystroke = { text: string } | { name: string };

/** How long an Escape may still turn out to begin a longer sequence. */
const ESCAPE_MS = 50;

/** Ink's own input knows no bracketed paste, and takes Backspace for Delete. Returns a function that stops reading. */
export function readKeys(stdin: NodeJS.ReadStream, onKey: (key: Keystroke) => void): () => void {
  let pasted: string | undefined;
  function onKeypress(_text: string | undefined, key: Key): void {
    if (key.name === 'paste-start') pasted = '';
    else if (pasted === undefined) onKey(keystrokeOf(key));
    else if (key.name !== 'paste-end') pasted += key.sequence;
    else {
      onKey({ text: pasted.replace(/\r\n?/g, '\n') });
      pasted = undefined;
    }
  }
  emitKeypressEvents(stdin, { escapeCodeTimeout: ESCAPE_MS } as unknown as Interface);
  stdin.setRawMode(true).on('keypress', onKeypress).resume();
  return () => void stdin.setRawMode(false).off('keypress', onKeypress).pause();
}

function keystrokeOf({ sequence = '', name = '', ctrl, meta }: Key): Keystroke {
  if (!/\p{Cc}/u.test(sequence)) return { text: sequence };
  if (name === 'escape') return { name };
  return { name: `${ctrl ? 'ctrl+' : ''}${meta ? 'alt+' : ''}${name}` };
}
