import { OpenAPIHono } from '@hono/zod-openapi';
import { Hono, type MiddlewareHandler } from 'hono';
import { cors } from 'hono/cors';
import type { Logger } from 'pino';
import { type Probes, probesOf } from '../connections/probes.js';
import type { App } from '../schema/app.js';
import { Refusal } from '../schema/refusal.js';
import { a2aRoutes } from './a2a/routes.js';
import { type Admission, admitCallers } from './admission.js';
import { mountConsole } from './console.js';
import type { Api, Env, Exchange } from './env.js';
import { mcpRoute } from './mcp/route.js';
import { sameSiteOnly } from './origins.js';
import { diagnose, problemOf, problemResponse } from './problems.js';
import { agUiRoute } from './routes/ag-ui.js';
import { operationRoutes } from './routes/operations.js';
import { meRoute, probeRoutes } from './routes/service.js';

/** Everything that the gateway serves. The order matters: each guard covers what is mounted after it. */
export function createApi(app: App, admission: Admission, temporalUi?: string): Api {
  const { backend, log, authenticate } = admission;
  const origins = [...(app.gateway?.origins ?? [])];
  const api = new OpenAPIHono<Env>();
  api.onError((error) => problemResponse(diagnose(error, log)));
  api.notFound((exchange) => noRoute(api, exchange));
  api.use(logged(log), sameSiteOnly(authenticate !== undefined, origins));
  if (origins.length > 0) api.use(cors({ origin: origins, credentials: true, exposeHeaders: ['retry-after'] }));

  probeRoutes(api, gatewayProbes(admission));
  describeApi(api);
  const pages = new Hono();
  mountConsole(pages);
  api.route('/', pages);

  api.use(admitCallers(admission));
  const agents = app.agents.map(({ name, description }) => ({ name, description }));
  meRoute(api, { agents, temporalUi, namespace: backend.temporal.options.namespace });
  operationRoutes(api);
  agUiRoute(api, app);
  mcpRoute(api, app);
  a2aRoutes(api, app, admission);
  return api;
}

export function gatewayProbes({ backend, stopping }: Admission): Probes {
  return probesOf(backend.db, backend.temporal, () => (stopping.aborted ? 'The gateway is stopping.' : undefined));
}

function describeApi(api: Api): void {
  api.openAPIRegistry.registerComponent('securitySchemes', 'token', { type: 'http', scheme: 'bearer' });
  let document: object | undefined;
  api.get('/openapi.json', () => {
    document ??= api.getOpenAPI31Document({ openapi: '3.1.0', info: { title: 'Perdure', version: '1' } });
    return Response.json(document);
  });
}

/** Headers, queries and bodies stay out of the log. */
function logged(log: Logger): MiddlewareHandler<Env> {
  return async (exchange, next) => {
    const start = performance.now();
    await next();
    const { method, path } = exchange.req;
    const ms = Math.round(performance.now() - start);
    log.debug({ method, path, status: exchange.res.status, owner: exchange.var.caller?.owner, ms }, 'Request');
  };
}

function noRoute(api: Api, { req: { method, path } }: Exchange): Response {
  const allow = ['GET', 'POST', 'PATCH', 'DELETE']
    .filter((other) => api.router.match(other, path)[0].some(([[, route]]) => route.method === other))
    .join(', ');
  if (!allow) throw new Refusal('not_found', `There is no route ${path}. /openapi.json lists them.`);
  return problemResponse(problemOf(405, 'invalid', `${path} takes ${allow}, not ${method}.`), { allow });
}
