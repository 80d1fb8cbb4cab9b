import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { Counter, collectDefaultMetrics, Registry } from 'prom-client';
import type { Probes } from '../../connections/probes.js';
import { probeResponse } from '../../gateway/problems.js';
import { messageOf } from '../../schema/text.js';
import { strayErrorCount } from '../stray-errors.js';

export interface MetricsEndpoint {
  registry: Registry;
  url: string;
  /** Until they are set, the process is alive and not ready. */
  probes?: Probes;
}

const STARTING = 'The process is starting.';

export function addressOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** Serves Prometheus and probes for as long as the process lives, and so through a shutdown too. It has no authentication. */
export async function serveMetrics(host: string, port: number): Promise<MetricsEndpoint> {
  const endpoint: MetricsEndpoint = { registry: processRegistry(), url: '' };
  const server = createServer(async ({ url = '' }, response) => {
    const answer = await respond(endpoint, url.split('?')[0]).catch(
      (error) => new Response(messageOf(error), { status: 500 }),
    );
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text());
  });
  await once(server.listen(port, host).unref(), 'listening').catch((error) => {
    throw new Error(`Metrics cannot be served on port ${port} of ${host} (${messageOf(error)}). Choose another port.`);
  });
  endpoint.url = `http://${addressOf(host, (server.address() as AddressInfo).port)}/metrics`;
  return endpoint;
}

async function respond({ registry, probes }: MetricsEndpoint, path: string | undefined): Promise<Response> {
  switch (path) {
    case '/metrics':
      return new Response(await registry.metrics(), { headers: { 'content-type': registry.contentType } });
    case '/livez':
      return probeResponse(undefined);
    case '/readyz':
      return probeResponse(probes ? await probes.readiness() : STARTING);
    case '/healthz':
      return probeResponse(probes ? await probes.health() : STARTING);
    default:
      return new Response('Metrics are at /metrics, and probes at /livez, /readyz and /healthz.\n', { status: 404 });
  }
}

function processRegistry(): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  new Counter({
    name: 'perdure_stray_errors_total',
    help: 'Exceptions that nothing caught, and rejections that nothing handled.',
    registers: [registry],
    collect() {
      this.reset();
      this.inc(strayErrorCount());
    },
  });
  return registry;
}
