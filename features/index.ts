import { curator } from './curator/index.js';
import { documents } from './documents/index.js';
import type { Feature } from './feature.js';
import { goals } from './goals/index.js';
import { memory } from './memory/index.js';
import { refinement } from './refinement/index.js';
import { skills } from './skills/index.js';
import { soul } from './soul/index.js';
import { structuredOutput } from './structured-output/index.js';

/** In the order in which they act. */
export const FEATURES: Feature[] = [soul, curator, skills, goals, memory, structuredOutput, documents, refinement];

/** Joins the core's declarations and the features'. A name that is used twice would silently replace the first. */
export function combine<T>(tables: (Partial<Record<string, T>> | undefined)[]): Record<string, T> {
  const names = tables.flatMap((table) => Object.keys(table ?? {}));
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) throw new Error(`"${twice}" is declared twice.`);
  return Object.assign({}, ...tables);
}
