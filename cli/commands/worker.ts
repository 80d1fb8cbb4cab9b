import type { Command } from 'commander';
import { TASK_QUEUE } from '../../schema/constants.js';
import { integer, port, repeatable } from '../arguments.js';
import { explainDatabase } from '../connection.js';
import { type OutputOptions, printJson } from '../output.js';
import { shutdownRequested } from '../shutdown.js';

interface WorkerOptions extends OutputOptions {
  app: string;
  taskQueue?: string[];
  concurrency?: number;
  grace: number;
  metricsPort?: number;
  metricsHost: string;
  temporalMetricsPort?: number;
}

export function register(program: Command): void {
  program
    .command('worker')
    .description('run sessions, against DATABASE_URL and the cluster that TEMPORAL_* names')
    .requiredOption('--app <file>', 'the app, as .ts or .mjs')
    .option('--task-queue <name>', `a queue to poll; repeatable (default: ${TASK_QUEUE})`, repeatable)
    .option('--concurrency <n>', 'model and tool calls at once, on each queue (default: 1000)', integer(1))
    .option('--grace <seconds>', 'how long running calls get to finish on shutdown', integer(0, 86_400), 20)
    .option('--metrics-port <n>', 'serve /metrics for Prometheus, and the probes /livez and /readyz', port)
    .option('--metrics-host <address>', 'where to serve them', '127.0.0.1')
    .option('--temporal-metrics-port <n>', "serve the metrics of Temporal's SDK too", integer(1, 65_535))
    .option('--json', 'print one line of JSON when ready')
    .action(work);
}

async function work(options: WorkerOptions): Promise<void> {
  const { app, concurrency, grace, json, metricsHost, metricsPort, temporalMetricsPort } = options;
  const { startWorker } = await import('../../workers/worker.js');
  const { loadApp } = await import('../../workers/load-app.js');
  const { createLog } = await import('../../workers/log.js');
  const { addressOf, serveMetrics } = await import('../../workers/telemetry/endpoint.js');
  const { surviveStrayErrors } = await import('../../workers/stray-errors.js');
  const log = createLog();
  surviveStrayErrors(log);
  const taskQueues = [...new Set(options.taskQueue ?? [TASK_QUEUE])];
  const settings = { app: await loadApp(app), log, taskQueues, concurrency, grace: grace * 1000 };
  const metrics = metricsPort === undefined ? undefined : await serveMetrics(metricsHost, metricsPort);
  const temporalMetrics = temporalMetricsPort ? addressOf(metricsHost, temporalMetricsPort) : undefined;
  const worker = await startWorker({ ...settings, registry: metrics?.registry, temporalMetrics })
    .catch(explainTemporal)
    .catch(explainDatabase);
  if (metrics) metrics.probes = worker.probes;
  const requested = shutdownRequested();
  log.info({ taskQueues }, 'The worker is ready');
  if (json) printJson({ taskQueues, metrics: metrics?.url });
  log.info({ signal: await Promise.race([requested, worker.done]) }, 'The worker is stopping');
  await worker.stop();
}

function explainTemporal(error: Error): never {
  if (error.name !== 'TransportError') throw error;
  throw new Error(`Temporal is out of reach (${error.message}). Check TEMPORAL_ADDRESS.`, { cause: error });
}
