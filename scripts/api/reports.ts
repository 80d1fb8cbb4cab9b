import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Document, parse, visit } from 'yaml';
import { byJson } from './schema.js';
import type { Surface } from './surface.js';

const REPORTS = ['exports', 'openapi', 'commands', 'events', 'signals'] as const;
/** The order of these lists means nothing. */
const SETS = ['anyOf', 'oneOf', 'enum', 'required', 'parameters'];
/** A collection whose JSON is no longer than this is written on one line. */
const ONE_LINE = 110;

export function readReports(folder: string): Surface {
  const reports = REPORTS.map((name) => [name, parse(readFileSync(fileOf(folder, name), 'utf8'))]);
  return Object.fromEntries(reports);
}

export function writeReports(folder: string, surface: Surface): void {
  mkdirSync(folder, { recursive: true });
  for (const name of REPORTS) writeFileSync(fileOf(folder, name), render(surface[name]));
}

/** The files in `folder` that do not describe `surface`. */
export function staleReports(folder: string, surface: Surface): string[] {
  return REPORTS.flatMap((name) => {
    const file = fileOf(folder, name);
    return existsSync(file) && readFileSync(file, 'utf8') === render(surface[name]) ? [] : file;
  });
}

function fileOf(folder: string, report: string): string {
  return join(folder, `${report}.yaml`);
}

function render(report: object): string {
  const document = new Document(sorted(report), { aliasDuplicateObjects: false });
  visit(document, {
    Collection(_, node) {
      node.flow = JSON.stringify(node).length <= ONE_LINE;
    },
  });
  return document.toString({ lineWidth: 0, singleQuote: true, flowCollectionPadding: false });
}

/** Puts everything in one order, so that moving code changes no report. */
function sorted(value: unknown, key = ''): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) {
    const items = value.map((item) => sorted(item));
    return SETS.includes(key) ? items.sort(byJson) : items;
  }
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([name, child]) => [name, sorted(child, name)]));
}
