import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Backend } from '../../client/backend.js';
import type { Me } from '../../client/http.js';
import { ping } from '../../store/health.js';
import type { Api } from '../env.js';
import { PROBLEM_TYPE, problem, problemOf, problemResponse } from '../problems.js';
import { json, route } from '../route.js';

const HEALTH_MS = 2000;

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

export function healthRoute(api: Api, backend: Backend): void {
  api.openAPIRegistry.registerPath({
    operationId: 'health',
    method: 'get',
    path: '/healthz',
    summary: 'Check that Postgres and Temporal answer',
    responses: {
      200: { description: 'Both do', content: json(z.object({ status: z.literal('ok') })) },
      503: { description: 'One does not', content: { [PROBLEM_TYPE]: { schema: problem } } },
    },
  });
  // The route needs no token, so callers at one moment share one check.
  let check: Promise<string[]> | undefined;
  api.get('/healthz', async () => {
    check ??= silentServers(backend).finally(() => {
      check = undefined;
    });
    const silent = await check;
    if (silent.length === 0) return Response.json({ status: 'ok' });
    return problemResponse(problemOf(503, 'unavailable', `Out of reach: ${silent.join(' and ')}.`));
  });
}

async function silentServers(backend: Backend): Promise<string[]> {
  const probes = {
    Postgres: ping(backend.db),
    Temporal: backend.withTemporal(
      ({ workflowService, options: { namespace } }) => workflowService.describeNamespace({ namespace }),
      HEALTH_MS,
    ),
  };
  const silent = Object.entries(probes).map(([name, probe]) =>
    Promise.race([probe.then(() => []), sleep(HEALTH_MS, [name], { ref: false })]).catch(() => [name]),
  );
  return (await Promise.all(silent)).flat();
}
