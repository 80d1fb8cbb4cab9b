import { z } from 'zod';
import { type App, checkAgent, findAgent } from '../../schema/app.js';
import { LIMITS } from '../../schema/constants.js';
import { runInput } from '../ag-ui/input.js';
import { run, submit } from '../ag-ui/run.js';
import type { Api } from '../env.js';
import { route } from '../route.js';
import { EVENT_STREAM, eventStream, frame } from '../sse.js';

export function agUiRoute(api: Api, app: App): void {
  route(
    api,
    {
      name: 'agUi',
      at: 'POST /v1/ag-ui',
      summary: 'Run an agent for an AG-UI front end. The thread is a session',
      query: z.object({ agent: z.string().optional() }),
      body: runInput,
      bodyBytes: LIMITS.bulkBytes,
      returns: z.unknown(),
      also: {
        responses: {
          200: { description: 'AG-UI events', content: { [EVENT_STREAM]: { schema: { type: 'string' } } } },
        },
      },
    },
    async ({ query, body, exchange, ...caller }) => {
      checkAgent(app, query.agent);
      const agent = query.agent === undefined ? undefined : findAgent(app.agents, query.agent);
      const message = await submit(caller, body, agent);
      return eventStream(exchange, run(caller, body, message), (event) => frame(event));
    },
  );
}
