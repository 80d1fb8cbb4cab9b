export function linesOf(text: string): string[] {
  const lines = text.split('\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

export function numbered(line: string, number: number): string {
  return `${number}\t${line}`;
}

/** Cuts a long line down to what surrounds a column. */
export function clip(line: string, column = 0, width = 300): string {
  if (line.length <= width) return line;
  const start = Math.max(0, Math.min(column - width / 3, line.length - width));
  const part = line.slice(start, start + width).toWellFormed();
  return `${start > 0 ? '…' : ''}${part}${start + width < line.length ? '…' : ''}`;
}
