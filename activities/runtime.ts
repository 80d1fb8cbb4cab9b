import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { SearchAttributes } from '../connections/search-attributes.js';
import type { Agent } from '../schema/agent.js';
import type { App } from '../schema/app.js';
import type { Writer } from '../session/writer.js';
import type { Broadcaster } from '../store/broadcaster.js';
import type { Database } from '../store/database.js';
import type { Listener } from '../store/notices.js';
import type { Windows } from '../store/windows.js';
import type { Slots } from '../timing/slots.js';
import type { Claims } from './claims.js';
import type { Observer } from './observer.js';
import type { Breaker } from './outages/breaker.js';
import type { Patience } from './patience.js';

/** What the activities of one worker share. */
export interface Runtime {
  app: App;
  agents: Map<string, Agent>;
  /** Differs between two deploys that define their agents differently. */
  version: string;
  db: Database;
  /** Transactional tools hold a connection while they run, so they have a pool that the log does not depend on. */
  toolDb: Database;
  /** Calls queue here for a connection: the app's for one of `toolDb`, and built-in ones for a share of `db`. */
  toolSlots: { app: Slots; builtIn: Slots };
  claims: Claims;
  patience: Patience;
  writer: Writer;
  windows: Windows;
  interrupts: Listener;
  broadcaster: Broadcaster;
  breaker: Breaker;
  /** Whether this is the local stack's worker. */
  isLocal: boolean;
  temporal: Client;
  searchAttributes: SearchAttributes;
  log: Logger;
  observer: Observer;
}
