import { fieldsOf } from './json.js';
import type { Tool } from './tool.js';

/** Registered, since an app may hold another copy of this package than the worker does. */
const PREFIX = Symbol.for('perdure.withheld');

/** The empty list of a toolset whose `available` said no. A call to a name that begins with `prefix` is refused at once. */
export function withheldTools(prefix: string): Tool[] {
  return Object.defineProperty([], PREFIX, { value: prefix });
}

export function withholds(listing: unknown, name: string): boolean {
  const prefix = fieldsOf(listing)[PREFIX];
  return typeof prefix === 'string' && name.startsWith(prefix);
}
