import type { Kysely } from 'kysely';
import * as log from './0001-log.js';
import * as search from './0002-search.js';
import * as memory from './0003-memory.js';
import * as deployment from './0004-deployment.js';
import * as workflows from './0008-workflows.js';

export interface Migration {
  up(db: Kysely<unknown>): Promise<void>;
  /** Makes releases that lack this migration refuse the database. Without it they go on, so it may only add. */
  breaksOlderReleases?: boolean;
}

import * as leases from './0005-leases.js';
import * as outages from './0006-outages.js';
import * as trees from './0007-trees.js';

/** Run in the order of their names. A released migration is never edited. */
export const migrations: Record<string, Migration> = {
  '0001-log': log,
  '0002-search': search,
  '0003-memory': memory,
  '0004-deployment': deployment,
  '0005-leases': leases,
  '0006-outages': outages,
  '0007-trees': trees,
  '0008-workflows': workflows,
};
