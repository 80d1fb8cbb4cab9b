import { Comparison, type Direction } from './compare.js';
import { routesOf } from './openapi.js';
import type { Schema } from './schema.js';
import type { Surface } from './surface.js';

/**
 * These released types pass both ways, since `defineAgent` and its like return what they were given. Judged both ways
 * they could never grow, so each is judged by who makes it.
 */
const MADE_BY: Record<string, Direction> = {
  Agent: 'input',
  App: 'input',
  Embedder: 'input',
  Provider: 'input',
  Tool: 'input',
  Toolset: 'input',
  GenerateContext: 'output',
  ModelRequest: 'output',
  RenderContext: 'output',
};

/** Everything in `current` that would break a user of `released`. */
export function findBreaks(released: Surface, current: Surface): string[] {
  const reports = {
    exports: exportBreaks(released.exports, current.exports),
    openapi: routeBreaks(released.openapi, current.openapi),
    commands: schemaBreaks(released.commands, current.commands, ['input']),
    // Users read events, and the ones that a release has stored must stay valid.
    events: schemaBreaks(released.events, current.events, ['output', 'input']),
    signals: schemaBreaks(released.signals, current.signals, ['input']),
  };
  return Object.entries(reports).flatMap(([report, found]) => [...new Set(found)].map((text) => `${report}: ${text}`));
}

function exportBreaks(released: Surface['exports'], current: Surface['exports']): string[] {
  const comparison = new Comparison(released.types, current.types, MADE_BY);
  return eachKept(released.entries, current.entries, (before, after) => [
    ...eachKept(before.values, after.values, (old, next, name) => comparison.breaks(old, next, 'output', name)),
    // Which way a type passes shows in the values that use it.
    ...eachKept(before.types, after.types, (old, next, name) => {
      const hasLostParameter = (next.typeParameters ?? 0) < (old.typeParameters ?? 0);
      return hasLostParameter ? [`${name} lost a type parameter`] : comparison.breaks(old, next, 'unknown', name);
    }),
  ]);
}

function routeBreaks(released: Surface['openapi'], current: Surface['openapi']): string[] {
  const comparison = new Comparison(released.components?.schemas, current.components?.schemas);
  return eachKept(routesOf(released), routesOf(current), (before, after, route) => [
    ...comparison.breaks(before.request, after.request, 'input', `${route} request`),
    ...comparison.breaks(before.response, after.response, 'output', `${route} response`),
  ]);
}

function schemaBreaks(released: Record<string, Schema>, current: Record<string, Schema>, ways: Direction[]): string[] {
  return eachKept(released, current, (before, after, name) => {
    const comparison = new Comparison(before.$defs, after.$defs);
    return ways.flatMap((direction) => comparison.breaks(before, after, direction, name));
  });
}

/** Reports what was removed, and compares the rest. */
function eachKept<Item>(
  released: Record<string, Item>,
  current: Record<string, Item>,
  compare: (before: Item, after: Item, name: string) => string[],
): string[] {
  return Object.entries(released).flatMap(([name, before]) => {
    const after = current[name];
    return after === undefined ? `${name} was removed` : compare(before, after, name);
  });
}
