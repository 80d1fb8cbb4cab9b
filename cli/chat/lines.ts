import { LRUCache } from 'lru-cache';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not reach the terminal
const COLOURS = /\x1b\[[\d;:]*m/g;
const CONTROLS = /[\p{Cc}\u202a-\u202e\u2066-\u2069\u2028\u2029]/gu;

/** Text from outside, made harmless: colours go, and other control codes become signs that show they were there. */
export function printable(text: string): string {
  return text.replace(COLOURS, '').replace(/\r\n/g, '\n').replace(CONTROLS, signFor);
}

function signFor(control: string): string {
  if (control === '\n') return control;
  if (control === '\t') return '    ';
  const code = control.charCodeAt(0);
  return code < 0x20 ? String.fromCharCode(0x2400 + code) : '\ufffd';
}

export const oneLine = (text: string): string => printable(text).replace(/\s+/g, ' ');

// Measuring text is slow, and a streaming reply is laid out again for every delta.
const wrapped = new LRUCache<string, string[]>({ max: 5000 });

/** Breaks text, which may be styled, into lines of at most `width` columns. */
export function wrap(text: string, width: number): string[] {
  return text.split('\n').flatMap((line) => {
    if (line.length * 2 <= width) return line;
    const key = `${width} ${line}`;
    const lines = wrapped.get(key) ?? breakLine(line, Math.max(2, width));
    wrapped.set(key, lines);
    return lines;
  });
}

function breakLine(line: string, width: number): string[] {
  if (stringWidth(line) <= width) return [line];
  const lines = wrapAnsi(line, width, { hard: true, trim: false }).split('\n');
  // The space at which a full line broke would begin the next.
  return lines.map((part, index) => (index > 0 ? part.replace(/^ (?=\S)/, '') : part));
}

/** Puts `first` before the first line and `rest`, by default as many spaces, before the others. */
export function indent(lines: string[], first: string, rest = ' '.repeat(stringWidth(first))): string[] {
  return lines.map((line, index) => (index === 0 ? first : rest) + line);
}
