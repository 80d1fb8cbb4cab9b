import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';

// Checks the product's source in the working directory: who may import whom, and that no imports form a circle.

/** A folder may import only from itself and from those before it. */
const ORDER =
  'timing schema workflows markdown context providers store connections retrieval tools features session activities client gateway workers replay stack testing cli'.split(
    ' ',
  );
const NOT_PRODUCT = ['bench', 'dist', 'docs', 'examples', 'node_modules', 'scripts', 'test'];
/** The package's main entry. It comes after every folder. */
const MAIN = 'index.ts';

/** Anything else would be bundled into the workflow sandbox. */
const WORKFLOW_VALUES =
  /^(@temporalio\/(workflow|common)|workflows\/.*|schema\/(constants|json)\.ts|timing\/backoff\.ts)$/;

/** The core knows features only through the files directly in `features/`. */
const FEATURE_FILE = /^features\/[^/]+\//;
const MAY_NAME_FEATURES = ['features', 'cli'];
/** Public entry points, which pass a feature's types on to users. */
const MAY_NAME_FEATURE_TYPES = [MAIN, 'client/index.ts'];

const IMPORT = /^(?:import|export)( type)?\s[^;']*?from '([^']+)'|^import '([^']+)'|\bimport\(\s*'([^']+)'/gm;
const OBJECT_CALL = /(?<![\w$])Object\(/;

interface Import {
  specifier: string;
  /** The file that a relative specifier leads to. */
  target?: string;
  isType: boolean;
}

function sourcesIn(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => /\.tsx?$/.test(name)).map((name) => join(folder, name));
}

function folderOf(file: string): string {
  return file.split('/')[0] ?? '';
}

function importsOf(file: string): Import[] {
  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].map(([, type, ...specifiers]) => {
    const specifier = specifiers.find(Boolean) ?? '';
    const target = specifier.startsWith('.') ? sourceOf(join(dirname(file), specifier)) : undefined;
    return { specifier, target, isType: type !== undefined };
  });
}

function sourceOf(compiled: string): string {
  const tsx = compiled.replace(/\.js$/, '.tsx');
  return existsSync(tsx) ? tsx : compiled.replace(/\.js$/, '.ts');
}

function objectionTo(file: string, { specifier, target, isType }: Import): string | undefined {
  const folder = folderOf(file);
  if (folder === 'workflows' && !isType && !WORKFLOW_VALUES.test(target ?? specifier)) {
    return `workflow code may take only types from ${specifier}`;
  }
  if (/^perdure(\/|$)/.test(specifier)) return `import ${specifier} by its relative path`;
  if (!target) return undefined;

  const below = file === MAIN ? ORDER : ORDER.slice(0, ORDER.indexOf(folder) + 1);
  if (!below.includes(folderOf(target))) return `${file === MAIN ? file : `${folder}/`} may not import ${specifier}`;

  const mayNameFeatures = MAY_NAME_FEATURES.includes(folder) || (isType && MAY_NAME_FEATURE_TYPES.includes(file));
  if (FEATURE_FILE.test(target) && !mayNameFeatures) {
    return `${specifier} is inside a feature. Import a file that is directly in features/`;
  }
  return undefined;
}

/** `Object(x)` has the type `any`, which the linter refuses only where it is spelt out. */
function objectCallsIn(file: string): string[] {
  const lines = readFileSync(file, 'utf8').split('\n');
  return lines.flatMap((line, index) =>
    OBJECT_CALL.test(line) ? `${file}:${index + 1}: Object(x) gives any. Use fieldsOf(x), or narrow the type` : [],
  );
}

/** The shortest way from a file back to itself, if there is one. */
function circleThrough(start: string, graph: Map<string, Import[]>): string[] | undefined {
  // A map's iterator also visits what is added on the way, which makes this a breadth-first search.
  const paths = new Map([[start, [start]]]);
  for (const [file, path] of paths) {
    for (const { target } of graph.get(file) ?? []) {
      if (target === start) return [...path, start];
      if (target && !paths.has(target)) paths.set(target, [...path, target]);
    }
  }
  return undefined;
}

/** Enough circles to show each file that is in one. */
function circlesIn(graph: Map<string, Import[]>): string[][] {
  const circles: string[][] = [];
  for (const file of graph.keys()) {
    if (circles.some((circle) => circle.includes(file))) continue;
    const circle = circleThrough(file, graph);
    if (circle) circles.push(circle);
  }
  return circles;
}

const folders = readdirSync('.', { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.') && !NOT_PRODUCT.includes(entry.name))
  .map(({ name }) => name);
const unordered = folders.filter((folder) => !ORDER.includes(folder) && sourcesIn(folder).length > 0);
const files = [MAIN, ...folders.filter((folder) => ORDER.includes(folder)).flatMap(sourcesIn)].sort();
const graph = new Map(files.map((file) => [file, importsOf(file)]));

const violations = [
  ...unordered.map((folder) => `${folder}/: give this folder a place in the order in scripts/check-layers.ts`),
  ...[...graph].flatMap(([file, imports]) =>
    imports.flatMap((imported) => objectionTo(file, imported) ?? []).map((objection) => `${file}: ${objection}`),
  ),
  ...circlesIn(graph).map((circle) => `These imports form a circle: ${circle.join(' -> ')}`),
  ...files.flatMap(objectCallsIn),
];
console.log(violations.join('\n') || `The imports of ${files.length} files are in order.`);
process.exitCode = violations.length > 0 ? 1 : 0;
