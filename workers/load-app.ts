import { statSync } from 'node:fs';
import { register } from 'node:module';
import { extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type App, defineApp } from '../schema/app.js';
import { fieldsOf } from '../schema/json.js';
import { messageOf } from '../schema/text.js';

const EXTENSIONS = ['.ts', '.mts', '.tsx', '.mjs', '.js'];

let hooked: Promise<void> | undefined;

/** Imports the app that a TypeScript or JavaScript module exports as its default. */
export async function loadApp(file: string): Promise<App> {
  const path = resolve(file);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error(`There is no app file at ${path}.`);
  if (!EXTENSIONS.includes(extname(path))) throw new Error(`${file} is not an app. Give a .ts or .mjs file.`);
  hooked ??= installHooks();
  await hooked;
  const url = pathToFileURL(path).href;
  try {
    const { default: app } = await import(url);
    if (!app?.agents || 'model' in app) throw new Error('it must end with "export default defineApp({ agents })".');
    return defineApp(app);
  } catch (error) {
    const reason = messageOf(error).replace(/\s*\n\s*/g, ' ');
    throw new Error(`Cannot load ${file}${lineIn(path, error)}: ${reason}`, { cause: error });
  }
}

async function installHooks(): Promise<void> {
  const extension = extname(import.meta.url);
  // Whatever runs this file as TypeScript will do the same for the app.
  if (extension === '.js') (await import('tsx/esm/api')).register();
  register(`./app-resolver${extension}`, import.meta.url);
}

function lineIn(path: string, error: unknown): string {
  const frames = String(fieldsOf(error).stack).split('\n');
  const frame = frames.find((line) => line.trimStart().startsWith('at ') && line.includes(`${path}:`));
  return frame?.match(/(:\d+):\d+\)?$/)?.[1] ?? '';
}
