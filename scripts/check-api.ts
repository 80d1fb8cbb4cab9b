import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from 'yaml';
import { findBreaks } from './api/breaks.js';
import { readReports, staleReports, writeReports } from './api/reports.js';
import { readSurface } from './api/surface.js';

// Checks the built package against the reports in api/, whose README gives the rules.

const RELEASED = 'api/released';
const CURRENT = 'api/current';
const CORRECTIONS = 'api/corrections.yaml';

/** Prints what the command said only if it fails. */
function succeeds(command: string, ...args: string[]): boolean {
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: 'utf8' });
  if (status !== 0) console.error(error?.message ?? stdout + stderr);
  return status === 0;
}

/** Packing also builds `dist`. */
function packAndLint(): string[] {
  const folder = mkdtempSync(join(tmpdir(), 'perdure-pack-'));
  try {
    const isPacked = succeeds('npm', 'pack', '--ignore-scripts=false', '--pack-destination', folder);
    if (!isPacked) throw new Error('The package could not be built and packed.');
    const tarball = join(folder, readdirSync(folder)[0] ?? '');
    const linters = { publint: ['--strict'], attw: ['--profile', 'esm-only'] };
    return Object.entries(linters).flatMap(([linter, flags]) =>
      succeeds('npx', '--no', '--', linter, tarball, ...flags) ? [] : `${linter} found the faults above.`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const { update } = parseArgs({ options: { update: { type: 'boolean' } } }).values;
const faults = packAndLint();
const surface = await readSurface();
if (update) writeReports(CURRENT, surface);

const breaks = findBreaks(readReports(RELEASED), surface);
const corrections: string[] = parse(readFileSync(CORRECTIONS, 'utf8')) ?? [];
const problems = [
  ...faults,
  ...breaks.filter((text) => !corrections.includes(text)).map((text) => `Breaks the release, in ${text}`),
  ...corrections.filter((text) => !breaks.includes(text)).map((text) => `Remove from ${CORRECTIONS}: ${text}`),
  ...staleReports(CURRENT, surface).map((file) => `${file} is out of date. Run "npm run api -- --update".`),
];
console.log(problems.join('\n') || 'The package keeps all that was released, and its reports are up to date.');
process.exitCode = problems.length > 0 ? 1 : 0;
