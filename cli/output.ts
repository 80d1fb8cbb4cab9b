/** The last two are what a shell reports for a process that the signal ended. */
export const EXIT = { failed: 1, usage: 2, unanswered: 3, cancelled: 130, brokenPipe: 141 } as const;

export interface OutputOptions {
  json?: boolean;
}

/** A part of a line, on standard output. Like all that follows, it spells out control codes. */
export function write(text: string): void {
  process.stdout.write(escaped(text.replaceAll('\r\n', '\n')));
}

export function print(text: string): void {
  write(`${text}\n`);
}

export function printJson(value: unknown, indent?: number): void {
  process.stdout.write(jsonLine(value, indent));
}

/** A command's result: `value` for programs, or `text` for people. */
export function printResult({ json }: OutputOptions, value: unknown, text: string): void {
  if (json) printJson(value);
  else print(text);
}

/** What is not the result goes to standard error. */
export function note(text: string): void {
  process.stderr.write(textLine(text));
}

/** Pads every column but the last, so only that one may hold text of uncertain width. */
export function columns(rows: string[][]): string {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  const line = (row: string[]): string => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return rows.map((row) => line(row).trimEnd()).join('\n');
}

/** Waits while the reader is behind, so that a long output does not pile up in memory. */
export async function drained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await new Promise((resolve) => process.stdout.once('drain', resolve));
}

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
