import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as ts from 'typescript/sync';
import { byName, Describer } from './describer.js';
import { type Definitions, mapValues, type Schema } from './schema.js';
import { TypeGraph } from './type-graph.js';

interface Entry {
  /** What the module holds at run time. */
  values: Record<string, Schema>;
  types: Record<string, Schema & { typeParameters?: number }>;
}

export interface Exports {
  entries: Record<string, Entry>;
  /** Every type that the entries lead to. The names only help a reader: types are compared by their structure. */
  types: Definitions;
}

const OPTIONS = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: ['node'] };

/** Describes each entry point, given the absolute path of its declaration file. */
export function describeExports(files: Record<string, string>): Exports {
  const api = new ts.API();
  const scratch = mkdtempSync(join(tmpdir(), 'perdure-exports-'));
  try {
    const graph = new TypeGraph();
    const entries = mapValues(files, (file) => describeEntry(api, graph, file, mkdtempSync(join(scratch, 'entry-'))));
    const { roots, definitions } = graph.compact(entries);
    return { entries: roots, types: definitions };
  } finally {
    api.close();
    rmSync(scratch, { recursive: true });
  }
}

/** Each entry has a program of its own, since a `declare module` counts only for users whose imports lead to it. */
function describeEntry(api: ts.API, graph: TypeGraph, file: string, scratch: string): Entry {
  // Naming a generic type as a user does fills in its defaults, which the compiler's API cannot do.
  const user = join(scratch, 'user.mts');
  const specifier = JSON.stringify(file.replace(/\.d\.ts$/, '.js'));
  const names = exportedTypes(checkerOf(api, file), file).map(({ name }) => name);
  const uses = names.map((name) => `export type ${name} = entry.${name};`);
  writeFileSync(user, [`import type * as entry from ${specifier};`, ...uses].join('\n'));

  const checker = checkerOf(api, user);
  const used = new Map(exportedTypes(checker, user).map(({ name, type }) => [name, type]));
  const exported = exportedTypes(checker, file).map(({ name, type, typeParameters }) => {
    const withDefaults = used.get(name);
    return { name, typeParameters, type: withDefaults && !withDefaults.isErrorType() ? withDefaults : type };
  });
  const describer = new Describer(checker, graph, new Map(exported.map(({ name, type }) => [type.id, name])));
  const types = exported.map(({ name, type, typeParameters }) => [
    name,
    { ...describer.describe(type), ...(typeParameters > 0 && { typeParameters }) },
  ]);
  const values = byName(checker.getTypeOfSymbol(moduleOf(checker, file)).getProperties()).map((symbol) => [
    symbol.name,
    describer.describe(checker.getTypeOfSymbol(symbol)),
  ]);
  return { types: Object.fromEntries(types), values: Object.fromEntries(values) };
}

function exportedTypes(checker: ts.Checker, file: string): { name: string; type: ts.Type; typeParameters: number }[] {
  return byName(checker.getExportsOfModule(moduleOf(checker, file))).flatMap((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (!(symbol.flags & ts.SymbolFlags.Type)) return [];
    const declaration = symbol.declarations[0]?.resolve() as { typeParameters?: readonly unknown[] } | undefined;
    const typeParameters = declaration?.typeParameters?.length ?? 0;
    return { name: exported.name, type: checker.getDeclaredTypeOfSymbol(symbol), typeParameters };
  });
}

function checkerOf(api: ts.API, file: string): ts.Checker {
  return api.createProgram([file], OPTIONS).getProject().checker;
}

function moduleOf(checker: ts.Checker, file: string): ts.Symbol {
  const module = checker.getSymbolOfSourceFile(file);
  if (!module) throw new Error(`${file} is missing, or is not a module.`);
  return module;
}
