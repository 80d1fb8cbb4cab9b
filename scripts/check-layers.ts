import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

/** A folder may import only from itself and from those before it. */
const ORDER =
  'timing schema workflows session markdown context providers store connections retrieval tools activities client gateway workers replay stack testing cli'.split(
    ' ',
  );

/** Anything else would be bundled into the workflow sandbox. */
const WORKFLOW_VALUES =
  /^(@temporalio\/(workflow|common)|\.\/.*|\.\.\/schema\/(constants|json)\.js|\.\.\/timing\/backoff\.js)$/;

const IMPORT = /^(?:import|export)( type)?\s[^;']*?from '([^']+)'|^import '([^']+)'|\bimport\('([^']+)'\)/gm;

function violationsIn(file: string, rank: number): string[] {
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].flatMap(([, isType, ...specifiers]) => {
    const specifier = specifiers.find(Boolean) ?? '';
    if (ORDER[rank] === 'workflows' && !isType && !WORKFLOW_VALUES.test(specifier)) {
      return `${file}: workflow code may take only types from ${specifier}`;
    }
    if (/^perdure(\/|$)/.test(specifier)) return `${file}: import ${specifier} by its relative path`;
    if (!specifier.startsWith('.')) return [];
    const folder = join(dirname(file), specifier).split(sep)[0] ?? '';
    return ORDER.slice(0, rank + 1).includes(folder) ? [] : `${file}: ${ORDER[rank]}/ may not import ${specifier}`;
  });
}

const files = ORDER.flatMap((folder, rank) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [])
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => ({ file: join(folder, name), rank })),
);
const violations = files.flatMap(({ file, rank }) => violationsIn(file, rank));
console.log(violations.join('\n') || `The imports of ${files.length} files are in order.`);
process.exitCode = violations.length > 0 ? 1 : 0;
