import { z } from 'zod';
import { goal, guideStatus } from '../../schema/agenda.js';
import { type PayloadInput, signals } from '../../schema/signals.js';
import type { Api } from '../env.js';
import { inSession, route } from '../route.js';

const CHANGES = {
  goal: 'Set, reword or finish a goal, or pin a message to it',
  skill: 'Switch a skill on or off',
  playbook: 'Switch a playbook on or off',
};

export function agendaRoutes(api: Api): void {
  const listing = { method: 'get', params: inSession } as const;
  route(
    api,
    {
      ...listing,
      name: 'goals',
      path: '/v1/sessions/{id}/goals',
      summary: 'List the open goals with their sub-goals',
      returns: z.object({ goals: z.array(goal) }),
    },
    async ({ transport, params }) => ({ goals: await transport.goals(params.id) }),
  );

  route(
    api,
    {
      ...listing,
      name: 'skills',
      path: '/v1/sessions/{id}/skills',
      summary: 'List the skills and playbooks, and which are active',
      returns: z.object({ skills: z.array(guideStatus) }),
    },
    async ({ transport, params }) => ({ skills: await transport.guides(params.id) }),
  );

  for (const signal of Object.keys(CHANGES) as (keyof typeof CHANGES)[]) {
    const body: z.ZodType<PayloadInput<typeof signal>> = signals[signal];
    route(
      api,
      {
        name: signal,
        method: 'post',
        path: `/v1/sessions/{id}/${signal}s`,
        summary: `${CHANGES[signal]}. A new session is created for \`agent\``,
        params: inSession,
        query: z.object({ agent: z.string().optional() }),
        body,
        status: 202,
        returns: z.object({}),
      },
      async ({ transport, params, query, body }) => {
        await transport.control(params.id, signal, body, query);
        return {};
      },
    );
  }
}
