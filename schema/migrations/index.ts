import type { Migration } from 'kysely';
import * as log from './0001-log.js';
import * as search from './0002-search.js';
import * as memory from './0003-memory.js';
import * as outages from './0006-outages.js';

/** Run in the order of their names. A released migration is never edited. */
export const migrations: Record<string, Migration> = {
  '0001-log': log,
  '0002-search': search,
  '0003-memory': memory,
  '0006-outages': outages,
};
