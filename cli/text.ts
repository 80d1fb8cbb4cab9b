interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
}

export interface Streams {
  stdout: Stream;
  stderr: Stream;
}

/** Control codes but for tab and line feed, and the marks that reorder or break a line. */
const UNSAFE = /(?![\t\n])[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Spelt out and not dropped, since such a character may be the very difference that a diff is to show. */
export function escaped(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function textLine(text: string): string {
  return `${escaped(text)}\n`;
}

/** The escapes are JSON's own, so the value reads back the same. */
export function jsonLine(value: unknown, indent?: number): string {
  return textLine(JSON.stringify(value, null, indent));
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
