import { NativeConnection, type NativeConnectionOptions, Worker } from '@temporalio/worker';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import { runAppCode } from '../activities/app-code.js';
import { Claims } from '../activities/claims.js';
import { createActivities } from '../activities/index.js';
import { Breaker } from '../activities/outages/breaker.js';
import { PATIENCE, type Patience } from '../activities/patience.js';
import type { Runtime } from '../activities/runtime.js';
import { versionOf } from '../activities/step/versions.js';
import { isToolset } from '../activities/tools/catalogue.js';
import { temporalClient } from '../connections/connect.js';
import { openForServer, type PostgresOptions } from '../connections/postgres.js';
import { type Probes, probesOf } from '../connections/probes.js';
import { howToAddSearchAttributes, SearchAttributes } from '../connections/search-attributes.js';
import { databaseUrlOf, directUrlOf, temporalSettingsOf } from '../connections/settings.js';
import { keepTied, tieWorker } from '../connections/tie.js';
import { type App, agentsOf } from '../schema/app.js';
import { TASK_QUEUE } from '../schema/constants.js';
import { keepSecrets } from '../schema/secrets.js';
import { Writer } from '../session/writer.js';
import { Broadcaster } from '../store/broadcaster.js';
import { Lease } from '../store/lease.js';
import { Listener } from '../store/notices.js';
import { Windows } from '../store/windows.js';
import { slots } from '../timing/slots.js';
import { workflowBundle } from './bundle.js';
import { checkApp } from './check-app.js';
import { dataConverterOf } from './codec.js';
import { installTemporalRuntime } from './logging.js';
import { whyNotPolling } from './polling.js';
import { scrubFailures } from './scrub-failures.js';
import { surviveStrayErrorsOfCalls } from './stray-errors.js';
import { sweep } from './sweep.js';
import { watchBacklog } from './telemetry/backlog.js';
import { createObserver } from './telemetry/observer.js';

export interface WorkerOptions extends PostgresOptions {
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
  /** Shorter waits for other workers, for tests. */
  patience?: Partial<Patience>;
  /** For the local stack, where a model that has never been reached fails its turn and is not waited for. */
  isLocal?: boolean;
}

const GRACE_MS = 20_000;

export interface RunningWorker {
  /** Settles when the worker has stopped, and rejects if it did so by itself. */
  done: Promise<void>;
  stop(): Promise<void>;
  probes: Probes;
}

export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { app, log, taskQueues = [TASK_QUEUE] } = options;
  keepSecrets(options);
  surviveStrayErrorsOfCalls();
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
    await tieWorker(runtime.db, runtime.temporal, options);
    if (!(await runtime.searchAttributes.arePresent())) log.warn(howToAddSearchAttributes(namespace));
    const context = { databaseUrl: databaseUrlOf(options), signal: stopping.signal, log };
    cleanUp = await runAppCode(log, { source: 'onStart' }, () => app.onStart?.(context));
    for (const taskQueue of taskQueues)
      workers.push(await createWorker(runtime, { ...options, connection, namespace, taskQueue }));
  } catch (error) {
    await release().catch(() => {});
    throw error;
  }

  stopping.signal.addEventListener('abort', () => {
    runtime.claims.drain(options.grace ?? GRACE_MS);
    for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
  });
  const running = workers.map((worker) => worker.run().finally(() => stopping.abort()));
  running.push(keepTied(runtime.db, runtime.temporal, options, stopping.signal).finally(() => stopping.abort()));
  const done = Promise.allSettled([...running, sweep(runtime, stopping.signal)])
    .then(release)
    .then(() => Promise.all(running))
    .then(() => {});
  if (options.registry) watchBacklog(options.registry, runtime.db, log);
  return {
    done,
    probes: probesOf(runtime.db, runtime.temporal, () => whyNotPolling(workers, stopping.signal)),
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
  const { connection, namespace, taskQueue, concurrency = 1000, grace = GRACE_MS } = options;
  return Worker.create({
    connection,
    namespace,
    taskQueue,
    dataConverter: dataConverterOf(runtime.app),
    activities: createActivities(runtime),
    interceptors: { activity: [scrubFailures] },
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
  const temporal = await temporalClient(options, app);
  const { db, openPool, connections } = await openForServer(options, temporal).catch(async (error) => {
    await temporal.connection.close();
    throw error;
  });
  const version = versionOf(app);
  const takesSteps = options.taskQueues?.includes(TASK_QUEUE) ?? true;
  const lease = new Lease(directUrlOf(options), takesSteps ? version : undefined);
  await lease.open().catch((error) => db.destroy().then(() => Promise.reject(error)));
  const patience = { ...PATIENCE, ...options.patience };
  const interrupts = new Listener(directUrlOf(options), 'perdure_halts');
  interrupts.start();
  return {
    app,
    agents: agentsOf(app),
    version,
    db,
    toolDb: openPool(),
    // Built-in calls share the log's pool, and leave half of it free.
    toolSlots: { app: slots(connections), builtIn: slots(Math.floor(connections / 2)) },
    claims: new Claims(db, lease, patience),
    patience,
    writer: new Writer(db),
    windows: new Windows(db),
    broadcaster: new Broadcaster(db),
    breaker: new Breaker(db),
    isLocal: options.isLocal ?? false,
    interrupts,
    observer: createObserver(log, options.registry),
    temporal,
    searchAttributes: new SearchAttributes(temporal),
    log,
  };
}

async function closeRuntime({ agents, db, toolDb, claims, interrupts, temporal }: Runtime): Promise<void> {
  const toolsets = new Set([...agents.values()].flatMap(({ tools = [] }) => tools.flat().filter(isToolset)));
  await Promise.allSettled([...toolsets].map(async (toolset) => toolset.close?.()));
  await Promise.all([claims.close(), interrupts.close(), temporal.connection.close(), toolDb.destroy(), db.destroy()]);
}
