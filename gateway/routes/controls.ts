import { z } from 'zod';
import type { Control } from '../../client/transport.js';
import { type PayloadInput, signals } from '../../schema/signals.js';
import type { Api } from '../env.js';
import { inSession, route } from '../route.js';

const CONTROLS = {
  interrupt: ['interrupt', 'Stop the turn and all sub-agents'],
  approval: ['approvals', 'Decide a call that is held, here or in a sub-agent'],
  withdraw: ['withdraw', 'Take back one waiting message, or all of them'],
  clear: ['clear', 'Start a fresh context, and with `memory` have agents forget this session'],
  compact: ['compact', 'Summarise all but the last exchange'],
  pin: ['pin', 'Keep a message in view, or stop doing so'],
  feedback: ['feedback', 'Rate the answer to a message'],
  close: ['close', 'Stop, withdraw what waits, and complete the workflow'],
} satisfies Record<Exclude<Control, 'configure' | 'goal' | 'skill' | 'playbook'>, [path: string, summary: string]>;

const accepted = { params: inSession, status: 202, returns: z.object({}) } as const;

export function controlRoutes(api: Api): void {
  for (const signal of Object.keys(CONTROLS) as (keyof typeof CONTROLS)[]) {
    const [path, summary] = CONTROLS[signal];
    const body: z.ZodType<PayloadInput<typeof signal>> = signals[signal];
    const isSigned = 'by' in signals[signal].shape;
    route(
      api,
      { ...accepted, name: signal, method: 'post', path: `/v1/sessions/{id}/${path}`, summary, body },
      async ({ transport, name, params, body }) => {
        await transport.control(params.id, signal, isSigned ? { ...body, by: name } : body);
        return {};
      },
    );
  }

  route(
    api,
    {
      ...accepted,
      name: 'rename',
      method: 'patch',
      path: '/v1/sessions/{id}',
      summary: 'Set the title',
      // Instructions and metadata are for the server side to set.
      body: signals.configure.pick({ title: true }).required(),
    },
    async ({ transport, params, body }) => {
      await transport.control(params.id, 'configure', body);
      return {};
    },
  );
}
