import type { RequestListener, ServerResponse } from 'node:http';
import { Counter, Gauge, type Registry } from 'prom-client';

/** A gateway's metrics. Paths hold session ids, so they are no label. */
export function countRequests(registry: Registry): RequestListener {
  const registers = [registry];
  const open = new Set<ServerResponse>();
  const requests = new Counter({
    name: 'perdure_http_requests_total',
    help: 'Requests that were answered.',
    labelNames: ['method', 'status'],
    registers,
  });
  new Gauge({
    name: 'perdure_open_streams',
    help: 'Responses that have begun and not ended.',
    registers,
    collect() {
      this.set([...open].filter(({ headersSent }) => headersSent).length);
    },
  });
  return ({ method }, response) => {
    open.add(response);
    response.once('close', () => {
      open.delete(response);
      if (response.headersSent) requests.inc({ method, status: response.statusCode });
    });
  };
}
