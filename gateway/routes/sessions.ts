import { z } from 'zod';
import { forkOptions, relation } from '../../schema/signals.js';
import type { Api } from '../env.js';
import { count, flag, inSession, route } from '../route.js';
import { details, sessions } from '../shapes.js';

export function sessionRoutes(api: Api): void {
  route(
    api,
    {
      name: 'sessions',
      method: 'get',
      path: '/v1/sessions',
      summary: 'List sessions, newest first',
      query: z.object({ limit: count.min(1), before: z.string(), children: flag }).partial(),
      returns: sessions,
    },
    async ({ transport, query }) => ({ sessions: await transport.list(query) }),
  );

  route(
    api,
    {
      name: 'describe',
      method: 'get',
      path: '/v1/sessions/{id}',
      summary: 'Describe a session, with its sub-agents and the calls that wait for approval',
      params: inSession,
      returns: details,
    },
    ({ transport, params }) => transport.describe(params.id),
  );

  route(
    api,
    {
      name: 'relatives',
      method: 'get',
      path: '/v1/sessions/{id}/relatives',
      summary: 'List the sessions above, beside or below this one',
      params: inSession,
      query: z.object({ relation }),
      returns: sessions,
    },
    async ({ transport, params, query }) => ({ sessions: await transport.relatives(params.id, query.relation) }),
  );

  route(
    api,
    {
      name: 'fork',
      method: 'post',
      path: '/v1/sessions/{id}/fork',
      summary: 'Start a session that goes on from a point of this one',
      params: inSession,
      body: forkOptions,
      status: 201,
      returns: z.object({ id: z.string() }),
    },
    async ({ transport, params, body }) => ({ id: await transport.fork(params.id, body) }),
  );

  route(
    api,
    {
      name: 'erase',
      method: 'delete',
      path: '/v1/sessions/{id}',
      summary: 'Erase a session with its sub-agents and forks, or with `dryRun` only name them',
      params: inSession,
      // A misspelt `dryRun` must not erase.
      query: z.strictObject({ dryRun: flag.optional() }),
      returns: z.object({ sessions: z.array(z.string()) }),
    },
    async ({ transport, params, query }) => ({ sessions: await transport.erase(params.id, query) }),
  );
}
