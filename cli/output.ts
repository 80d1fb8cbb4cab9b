import { escaped, jsonLine } from './text.js';

export { counted } from './text.js';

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
  process.stderr.write(`${escaped(text)}\n`);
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
