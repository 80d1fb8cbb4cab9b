import type { Command } from 'commander';
import { port } from '../arguments.js';
import { explainDatabase } from '../connection.js';
import { type OutputOptions, printJson } from '../output.js';
import { shutdownRequested } from '../shutdown.js';

interface ServeOptions extends OutputOptions {
  app: string;
  host: string;
  port: number;
  temporalUi?: string;
  metricsPort?: number;
  metricsHost: string;
}

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the gateway: the HTTP API and the console')
    .requiredOption('--app <file>', 'the app, as .ts or .mjs')
    .option('--host <address>', 'where to listen; beyond loopback it needs authentication', '127.0.0.1')
    .option('--port <n>', '0 picks a free one', port, 7400)
    .option('--temporal-ui <url>', "the Temporal UI, for the console's links")
    .option('--metrics-port <n>', 'serve /metrics for Prometheus, and the probes /livez and /readyz', port)
    .option('--metrics-host <address>', 'where to serve them', '127.0.0.1')
    .option('--json', 'print one line of JSON when ready')
    .action(serve);
}

async function serve({ app, json, metricsHost, metricsPort, ...place }: ServeOptions): Promise<void> {
  const { startGateway } = await import('../../gateway/server.js');
  const { loadApp } = await import('../../workers/load-app.js');
  const { createLog } = await import('../../workers/log.js');
  const { serveMetrics } = await import('../../workers/telemetry/endpoint.js');
  const { countRequests } = await import('../../workers/telemetry/requests.js');
  const { watchBacklog } = await import('../../workers/telemetry/backlog.js');
  const { surviveStrayErrors } = await import('../../workers/stray-errors.js');
  const log = createLog();
  surviveStrayErrors(log);
  const metrics = metricsPort === undefined ? undefined : await serveMetrics(metricsHost, metricsPort);
  const onRequest = metrics && countRequests(metrics.registry);
  const settings = { ...place, app: await loadApp(app), log, onRequest };
  const { url, stop, probes, db } = await startGateway(settings).catch(explainDatabase);
  if (metrics) {
    metrics.probes = probes;
    watchBacklog(metrics.registry, db, log);
  }
  const requested = shutdownRequested();
  log.info({ url }, 'The gateway is ready');
  if (json) printJson({ url, metrics: metrics?.url });
  log.info({ signal: await requested }, 'The gateway is stopping');
  await stop();
}
