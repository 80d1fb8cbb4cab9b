import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

/** The console's files and their media types. */
export const ASSETS = { 'index.html': 'text/html', 'console.js': 'text/javascript', 'console.css': 'text/css' };
export type AssetName = keyof typeof ASSETS;
export type Assets = Record<AssetName, string>;

const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** The package holds the files ready made. A checkout has only their sources. */
export async function loadAssets(): Promise<Assets> {
  if (existsSync(beside('page/main.tsx'))) return bundleAssets();
  const files = Object.keys(ASSETS).map(async (name) => [name, await readFile(beside(`built/${name}`), 'utf8')]);
  return Object.fromEntries(await Promise.all(files));
}

export async function bundleAssets(): Promise<Assets> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: ['page/main.tsx', 'page/styles/index.css'].map((path) => ({ in: beside(path), out: 'console' })),
    outdir: 'built',
    write: false,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    jsx: 'automatic',
    // The client loads these only to reach Postgres and Temporal itself, which a page never does.
    external: ['./backend.js', './direct.js'],
    logLevel: 'silent',
  });
  const output = (name: AssetName): string => outputFiles.find(({ path }) => path.endsWith(name))?.text ?? '';
  return {
    'index.html': await readFile(beside('page/index.html'), 'utf8'),
    'console.js': output('console.js'),
    'console.css': output('console.css'),
  };
}
