import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll } from '@jest/globals';
import { until } from './wait.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TSX = pathToFileURL(join(ROOT, 'node_modules/tsx/dist/loader.mjs')).href;

/** What would point a command at the developer's own servers or models, or at the project that runs the tests. */
const FOREIGN =
  /^(DATABASE_URL|PERDURE_(?!TEMPORAL_BIN)|TEMPORAL_|ANTHROPIC_|OPENAI_|npm_(config_local_prefix|package|lifecycle))/;
const clean = () => Object.fromEntries(Object.entries(process.env).filter(([name]) => !FOREIGN.test(name)));

/** Starts a process whose output can be read as it comes. Its input stays open only for `input: null`. */
export function launch(command: string, args: string[], { input = '', env = {}, cwd = ROOT } = {}) {
  const child = spawn(command, args, { cwd, env: { ...clean(), ...env } });
  const output = { stdout: '', stderr: '', code: undefined };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const done = new Promise<typeof output>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve(Object.assign(output, { code: code ?? signal })));
  });
  const printed = (pattern: RegExp) =>
    until(() => {
      const found = pattern.exec(output.stdout);
      if (found || output.code === undefined) return found;
      throw new Error(`It ended without printing ${pattern}: ${JSON.stringify(output)}`);
    }, 120_000);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return done;
  };
  return { child, done, printed, stop, ready: async () => JSON.parse((await printed(/^\{.*\}\n/))[0]) };
}

export function typescript(file: string, args: string[], options = {}) {
  return launch(process.execPath, ['--import', TSX, join(ROOT, file), ...args], options);
}

export const perdure = (args: string[], options = {}) => typescript('cli/main.ts', args, options);

/** A temporary folder that lasts for the test file. */
export function useFolder() {
  const path = mkdtempSync(join(tmpdir(), 'perdure-cli-'));
  afterAll(() => rmSync(path, { recursive: true, force: true }), 120_000);
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(join(path, name), content);
    return join(path, name);
  };
  return { path, write };
}

/** An app as a user writes it, which answers by way of a tool. */
export const USER_APP = `
import { defineAgent, defineApp, defineTool } from 'perdure';
import { scriptedModel } from 'perdure/testing';
import { z } from 'zod';

const units: number = await Promise.resolve(3);
const stock = defineTool({ name: 'stock', description: 'Units left.', input: z.object({}), run: () => units });
const model = scriptedModel(({ entries }) => {
  const last = entries.at(-1);
  return last?.role === 'results' ? last.results[0].text + ' are left.' : { calls: [{ name: 'stock' }] };
});
setInterval(() => {}, 1000);
export default defineApp({ agents: [defineAgent({ name: 'shop', model, tools: [stock] })] });
`;
