import { z } from 'zod';
import { HISTORY_OPERATIONS } from '../../client/operations/history.js';
import { OPERATIONS } from '../../client/operations/index.js';
import { outcome, seq } from '../../client/operations/shapes.js';
import type { Operation, Route } from '../../features/operation.js';
import { LIMITS } from '../../schema/constants.js';
import { accept } from '../../schema/refusal.js';
import { countName } from '../../schema/text.js';
import { readBytes } from '../body.js';
import type { Api } from '../env.js';
import { type Input, json, type RouteSpec, route } from '../route.js';
import { EVENT_STREAM, eventStream, frame } from '../sse.js';

type HttpInput = Input<{ id: string }, { agent?: string; after?: number; wait?: boolean }, unknown>;

/** What a route offers beyond its operation, since only HTTP has it. */
interface Extra extends Pick<RouteSpec<unknown, unknown, unknown, unknown>, 'query' | 'also'> {
  handle(input: HttpInput, run: () => Promise<unknown>): Promise<unknown>;
}

const EVENTS = 'GET /v1/sessions/{id}/events';

const EXTRAS: Partial<Record<Route, Extra>> = {
  'POST /v1/sessions/{id}/messages': {
    query: z.object({ wait: z.boolean().optional() }),
    also: { responses: { 200: { description: 'Its outcome, with `wait`', content: json(outcome) } } },
    async handle({ client, params, query, signal }, run) {
      const sent = (await run()) as { id: string };
      return query.wait ? Response.json(await client.session(params.id).outcome(sent.id, { signal })) : sent;
    },
  },
  [EVENTS]: {
    also: {
      headers: z.object({ 'Last-Event-ID': z.string().optional() }),
      responses: {
        200: {
          description: `Up to ${countName(LIMITS.eventsPerPage)} events. With "Accept: ${EVENT_STREAM}", all of them, and delta, reset and progress`,
          content: { ...json(HISTORY_OPERATIONS[EVENTS].returns), [EVENT_STREAM]: { schema: { type: 'string' } } },
        },
      },
    },
    async handle({ transport, signal, params, query, exchange }, run) {
      const { req } = exchange;
      if (!req.header('accept')?.toLowerCase().includes(EVENT_STREAM)) return run();
      // A browser that reconnects repeats its first URL, so the header is the later word.
      const resumed = req.header('last-event-id');
      const after = resumed ? accept(seq, Number(resumed), 'Last-Event-ID') : query.after;
      const items = await transport.openStream(params.id, { after, signal });
      return eventStream(exchange, items, (item) =>
        frame(item, { id: 'seq' in item ? item.seq : undefined, event: item.type }),
      );
    },
  },
};

const FILE: Extra['also'] = {
  body: { required: true, content: { '*/*': { schema: { type: 'string', format: 'binary' } } } },
};

export function operationRoutes(api: Api): void {
  for (const [at, operation] of Object.entries(OPERATIONS) as [Route, Operation][]) {
    const { right, fileBytes } = operation;
    const { handle = (_, run) => run(), ...extra }: Partial<Extra> = EXTRAS[at] ?? {};
    const params = right === 'own' ? operation.params : z.object({ id: z.string(), ...operation.params?.shape });
    route(api, { ...operation, at, params, also: fileBytes ? FILE : undefined, ...extra }, async (checked) => {
      const input = checked as HttpInput;
      const {
        transport,
        params,
        query,
        body,
        signal,
        exchange: { req },
      } = input;
      const file = fileBytes
        ? { data: await readBytes(req.raw, fileBytes), mediaType: req.header('content-type') }
        : undefined;
      return handle(input, () => transport.run(operation, { params, query, body, file, signal }));
    });
  }
}
