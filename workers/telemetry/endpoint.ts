import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { messageOf } from '../../schema/text.js';

export interface MetricsEndpoint {
  registry: Registry;
  url: string;
}

export function addressOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** Serves Prometheus for as long as the process lives, and so through a shutdown too. It has no authentication. */
export async function serveMetrics(host: string, port: number): Promise<MetricsEndpoint> {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const server = createServer(async ({ url }, response) => {
    if (url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end('Metrics are at /metrics.\n');
    await registry.metrics().then(
      (text) => response.writeHead(200, { 'content-type': registry.contentType }).end(text),
      (error) => response.writeHead(500).end(messageOf(error)),
    );
  });
  await once(server.listen(port, host).unref(), 'listening').catch((error) => {
    throw new Error(`Metrics cannot be served on port ${port} of ${host} (${messageOf(error)}). Choose another port.`);
  });
  return { registry, url: `http://${addressOf(host, (server.address() as AddressInfo).port)}/metrics` };
}
