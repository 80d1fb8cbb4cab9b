import { NativeConnection, type NativeConnectionOptions, Worker } from '@temporalio/worker';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { createActivities } from '../activities/index.js';
import { Breaker } from '../activities/outages/breaker.js';
import type { Runtime } from '../activities/runtime.js';
import { isToolset } from '../activities/tools/catalogue.js';
import { openMigrated, temporalClient } from '../connections/connect.js';
import { databaseUrlOf, poolSize, type Servers, temporalSettingsOf } from '../connections/settings.js';
import { type App, agentsOf } from '../schema/app.js';
import { TASK_QUEUE } from '../schema/constants.js';
import { Writer } from '../session/writer.js';
import { Broadcaster } from '../store/broadcaster.js';
import { openDatabase } from '../store/database.js';
import { Windows } from '../store/history.js';
import { Listener } from '../store/notices.js';
import { workflowBundle } from './bundle.js';
import { checkApp } from './check-app.js';
import { dataConverterOf } from './codec.js';
import { installTemporalRuntime } from './logging.js';
import { hasSearchAttributes, howToAddSearchAttributes } from './search-attributes.js';
import { sweep } from './sweep.js';
import { createObserver } from './telemetry/observer.js';

export interface WorkerOptions extends Servers {
  app: App;
  log: Logger;
  /** `perdure` runs sessions; any other runs the tools that name it. Default `['perdure']`. */
  taskQueues?: readonly string[];
  /** Model calls and tool calls at once, on each queue. Default 1,000. */
  concurrency?: number;
  /** How long running calls get to finish on `stop`, in milliseconds. Default 20 s. */
  grace?: number;
  /** Where to count turns, model calls and tool calls. */
  registry?: Registry;
  /** The `host:port` at which Temporal's SDK serves its own metrics. */
  temporalMetrics?: string;
  /** For the local stack, where a model that has never been reached fails its turn and is not waited for. */
  isLocal?: boolean;
}

export interface RunningWorker {
  /** Settles when the worker has stopped, and rejects if it did so by itself. */
  done: Promise<void>;
  stop(): Promise<void>;
}

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { app, log, taskQueues = [TASK_QUEUE] } = options;
  await checkApp(app);
  installTemporalRuntime(log, options.temporalMetrics);
  const { namespace, ...settings } = await temporalSettingsOf(options);
  const runtime = await openRuntime(options);
  let connection: NativeConnection | undefined;
  let cleanUp: unknown;
  const stopping = new AbortController();
  const release = async (): Promise<void> => {
    stopping.abort();
    try {
      if (typeof cleanUp === 'function') await cleanUp();
    } finally {
      await Promise.all([connection?.close(), closeRuntime(runtime)]);
    }
  };

  const workers: Worker[] = [];
  try {
    connection = await NativeConnection.connect(settings as NativeConnectionOptions);
    if (!runtime.searchable) log.warn(howToAddSearchAttributes(namespace));
    cleanUp = await app.onStart?.({ databaseUrl: databaseUrlOf(options), signal: stopping.signal, log });
    for (const taskQueue of taskQueues)
      workers.push(await createWorker(runtime, { ...options, connection, namespace, taskQueue }));
  } catch (error) {
    await release().catch(() => {});
    throw error;
  }

  stopping.signal.addEventListener('abort', () => {
    for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
  });
  const running = workers.map((worker) => worker.run().finally(() => stopping.abort()));
  const done = Promise.allSettled([...running, sweep(runtime, stopping.signal)])
    .then(release)
    .then(() => Promise.all(running))
    .then(() => {});
  return {
    done,
    stop: () => {
      stopping.abort();
      return done;
    },
  };
}

/**
 * The SDK ends workflow code that has not yielded for five seconds by the clock, which a paused process has not, and
 * that can crash Node. No code of the app runs there. The option is not in the SDK's types.
 */
const NO_DEADLOCK_WATCHDOG = { isolateExecutionTimeout: 2 ** 32 - 1 };

type Placement = { connection: NativeConnection; namespace: string; taskQueue: string };

async function createWorker(runtime: Runtime, options: WorkerOptions & Placement): Promise<Worker> {
  const { connection, namespace, taskQueue, concurrency = 1000, grace = 20_000 } = options;
  return Worker.create({
    connection,
    namespace,
    taskQueue,
    dataConverter: dataConverterOf(runtime.app),
    activities: createActivities(runtime),
    workflowBundle: taskQueue === TASK_QUEUE ? await workflowBundle() : undefined,
    // Activities spend their time waiting for a model or a tool, so slots are cheap.
    maxConcurrentActivityTaskExecutions: concurrency,
    maxCachedWorkflows: 1500,
    // Each poll that a frozen worker has left open swallows a task until that times out, so keep them few.
    maxConcurrentWorkflowTaskPolls: 4,
    maxConcurrentActivityTaskPolls: 2,
    // A dead worker's sessions move on after this. The default of ten seconds would double the time to recover.
    stickyQueueScheduleToStartTimeout: '1s',
    // Each heartbeat is a write in Temporal, and with many open streams they are most of its load.
    maxHeartbeatThrottleInterval: '4s',
    shutdownGraceTime: grace,
    ...NO_DEADLOCK_WATCHDOG,
  });
}

async function openRuntime(options: WorkerOptions): Promise<Runtime> {
  const { app, log } = options;
  const url = databaseUrlOf(options);
  const db = await openMigrated(url);
  const temporal = await temporalClient(options, app);
  const interrupts = new Listener(url, 'perdure_halts');
  interrupts.start();
  return {
    app,
    agents: agentsOf(app),
    db,
    toolDb: openDatabase(url, poolSize()),
    writer: new Writer(db),
    windows: new Windows(db),
    broadcaster: new Broadcaster(db),
    breaker: new Breaker(db),
    isLocal: options.isLocal ?? false,
    interrupts,
    observer: createObserver(log, options.registry),
    temporal,
    searchable: await hasSearchAttributes(temporal),
    log,
  };
}

async function closeRuntime({ agents, db, toolDb, interrupts, temporal }: Runtime): Promise<void> {
  const toolsets = new Set([...agents.values()].flatMap(({ tools = [] }) => tools.flat().filter(isToolset)));
  await Promise.allSettled([...toolsets].map(async (toolset) => toolset.close?.()));
  await Promise.all([interrupts.close(), temporal.connection.close(), toolDb.destroy(), db.destroy()]);
}
