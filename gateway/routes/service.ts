import type { RouteConfig } from '@hono/zod-openapi';
import { z } from 'zod';
import type { Me } from '../../client/http.js';
import type { Probe, Probes } from '../../connections/probes.js';
import type { Api } from '../env.js';
import { PROBLEM_TYPE, probeResponse, problem } from '../problems.js';
import { json, route } from '../route.js';

const me: z.ZodType<Me> = z.object({
  owner: z.string(),
  agents: z.array(z.object({ name: z.string(), description: z.string().optional() })),
  temporalUi: z.string().optional(),
  namespace: z.string(),
});

export function meRoute(api: Api, gateway: Omit<Me, 'owner'>): void {
  route(
    api,
    { name: 'me', at: 'GET /v1/me', summary: 'Name the owner, and the agents on offer', returns: me },
    async ({ owner }) => ({ owner, ...gateway }),
  );
}

export function probeRoutes(api: Api, { health, readiness }: Probes): void {
  const ok = json(z.object({ status: z.literal('ok') }));
  const failed = { [PROBLEM_TYPE]: { schema: problem } };
  const probeRoute = (
    path: string,
    probe: Probe,
    config: Pick<RouteConfig, 'operationId' | 'summary' | 'responses'>,
  ): void => {
    api.openAPIRegistry.registerPath({ method: 'get', path, ...config });
    api.get(path, async () => probeResponse(await probe()));
  };
  probeRoute('/healthz', health, {
    operationId: 'health',
    summary: 'Check that Postgres and Temporal answer',
    responses: { 200: { description: 'Both do', content: ok }, 503: { description: 'One does not', content: failed } },
  });
  probeRoute('/livez', async () => undefined, {
    operationId: 'liveness',
    summary: 'Check that the process runs, whatever the state of its servers',
    responses: { 200: { description: 'It does', content: ok } },
  });
  probeRoute('/readyz', readiness, {
    operationId: 'readiness',
    summary: 'Check that Postgres and Temporal answer, and that the gateway is not stopping',
    responses: { 200: { description: 'Ready', content: ok }, 503: { description: 'Not ready', content: failed } },
  });
}
