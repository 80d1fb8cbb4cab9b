import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { pino } from 'pino';
import type { z } from 'zod';
import { describeCommands } from './commands.js';
import { describeExports, type Exports } from './exports.js';
import type { OpenApi } from './openapi.js';
import { mapValues, type Schema } from './schema.js';

/** All that users can depend on. Each field is one report. */
export interface Surface {
  exports: Exports;
  openapi: OpenApi;
  commands: Record<string, Schema>;
  events: Record<string, Schema>;
  signals: Record<string, Schema>;
}

/** Reads the package that is built in the working directory. No other file of the guard knows its internals. */
export async function readSurface(): Promise<Surface> {
  const { eventData } = await built<typeof import('../../session/events.js')>('dist/session/events.js');
  const { SIGNALS } = await built<typeof import('../../session/signals.js')>('dist/session/signals.js');
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  return {
    exports: describeExports(entryPoints(manifest)),
    openapi: await readOpenApi(),
    commands: describeCommands(await captureProgram(manifest.bin.perdure)),
    events: mapValues<z.ZodType, Schema>(eventData, jsonSchemaOf),
    signals: mapValues(SIGNALS, ({ payload }) => jsonSchemaOf(payload)),
  };
}

function built<Module>(path: string): Promise<Module> {
  return import(pathToFileURL(path).href);
}

function entryPoints(manifest: { name: string; exports: Record<string, { types?: string }> }): Record<string, string> {
  return Object.fromEntries(
    Object.entries(manifest.exports).flatMap(([path, { types }]) =>
      types ? [[manifest.name + path.slice(1), resolve(types)]] : [],
    ),
  );
}

/** The document is served before any caller is admitted, so it needs no servers behind it. */
async function readOpenApi(): Promise<OpenApi> {
  const { createApi } = await built<typeof import('../../gateway/api.js')>('dist/gateway/api.js');
  const admission = { log: pino({ level: 'error' }), backend: { temporal: { options: {} } } };
  const api = createApi({ agents: [] }, admission as Parameters<typeof createApi>[1]);
  const response = await api.request('/openapi.json', { headers: { host: 'localhost' } });
  if (!response.ok) throw new Error(`GET /openapi.json gave ${response.status}: ${await response.text()}`);
  return response.json();
}

/** The executable builds its program and runs it at once, so it is held at the point where it would parse. */
function captureProgram(executable: string): Promise<Command> {
  const commander: typeof import('commander') = createRequire(resolve(executable))('commander');
  return new Promise((capture, fail) => {
    commander.Command.prototype.parseAsync = function () {
      capture(this);
      return new Promise(() => {});
    };
    built(executable).then(() => fail(new Error(`${executable} did not call parseAsync.`)), fail);
  });
}

function jsonSchemaOf(schema: z.ZodType): Schema {
  const { $schema: _, ...rest } = schema.toJSONSchema({ io: 'input', unrepresentable: 'any' });
  return rest as Schema;
}
