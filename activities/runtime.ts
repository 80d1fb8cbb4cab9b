import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import type { Agent } from '../schema/agent.js';
import type { App } from '../schema/app.js';
import type { Writer } from '../session/writer.js';
import type { Broadcaster } from '../store/broadcaster.js';
import type { Database } from '../store/database.js';
import type { Windows } from '../store/history.js';
import type { Listener } from '../store/notices.js';
import type { Observer } from './observer.js';
import type { Breaker } from './outages/breaker.js';

/** What the activities of one worker share. */
export interface Runtime {
  app: App;
  agents: Map<string, Agent>;
  db: Database;
  /** Transactional tools hold a connection while they run, so they have a pool that the log does not depend on. */
  toolDb: Database;
  writer: Writer;
  windows: Windows;
  interrupts: Listener;
  broadcaster: Broadcaster;
  breaker: Breaker;
  /** Whether this is the local stack's worker. */
  isLocal: boolean;
  temporal: Client;
  /** Whether the cluster has our search attributes. */
  searchable: boolean;
  log: Logger;
  observer: Observer;
}
