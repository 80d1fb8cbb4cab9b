import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { type Figure, rounded } from './figure.js';
import type { Part } from './parts.js';

export interface Result {
  figures: Figure[];
  quick: boolean;
  at: string;
  seconds: number;
  /** The machine's load average as the part began. */
  load: number;
  machine: string;
}

type Results = Partial<Record<Part, Result>>;

export function machine(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.versions.node}`;
}

/** Quick runs have a file of their own, so that they never replace a real figure. */
function fileOf(quick: boolean): URL {
  return new URL(quick ? 'results.quick.json' : 'results.json', import.meta.url);
}

export async function readResults(quick: boolean): Promise<Results> {
  return existsSync(fileOf(quick)) ? JSON.parse(await readFile(fileOf(quick), 'utf8')) : {};
}

export async function saveResult(part: Part, result: Result): Promise<void> {
  const merged = { ...(await readResults(result.quick)), [part]: result };
  await writeFile(fileOf(result.quick), `${JSON.stringify(merged, null, 2)}\n`);
}

export function tableOf(part: Part, { figures, quick, seconds, load }: Result): string {
  const rows = figures.map(({ name, value, unit, target = '', met, note = '' }) => {
    const verdict = met === undefined ? '' : met ? 'met' : 'MISSED';
    return [name, rounded(value), unit, target, verdict, note];
  });
  const pad = (cell: string, column: number): string => {
    const width = Math.max(...rows.map((row) => row[column]?.length ?? 0));
    return column === 1 ? cell.padStart(width) : cell.padEnd(width);
  };
  const heading = `${part}: ${Math.round(seconds)} s, load ${rounded(load)}${quick ? ', QUICK RUN, NOT FULL SIZE' : ''}`;
  return [heading, ...rows.map((row) => `  ${row.map(pad).join('  ').trimEnd()}`), ''].join('\n');
}
