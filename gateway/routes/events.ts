import { z } from 'zod';
import type { StreamItem } from '../../client/transport.js';
import { accept } from '../../schema/refusal.js';
import type { Api } from '../env.js';
import { count, inSession, json, route } from '../route.js';
import { event } from '../shapes.js';
import { EVENT_STREAM, eventStream, frame } from '../sse.js';

const page = z.object({ events: z.array(event) });

export function eventRoutes(api: Api): void {
  route(
    api,
    {
      name: 'events',
      method: 'get',
      path: '/v1/sessions/{id}/events',
      summary: 'Read a page of the log, or follow it live',
      params: inSession,
      query: z.object({ after: count.optional(), limit: count.min(1).optional() }),
      returns: page,
      also: {
        headers: z.object({ 'Last-Event-ID': z.string().optional() }),
        responses: {
          200: {
            description: `Up to 1,000 events. With "Accept: ${EVENT_STREAM}", all of them, and delta, reset and progress`,
            content: { ...json(page), [EVENT_STREAM]: { schema: { type: 'string' } } },
          },
        },
      },
    },
    async ({ transport, signal, params, query, exchange }) => {
      const { req } = exchange;
      if (!req.header('accept')?.toLowerCase().includes(EVENT_STREAM)) {
        return { events: await transport.events(params.id, query) };
      }
      // A browser that reconnects repeats its first URL, so the header is the later word.
      const resumed = req.header('last-event-id');
      const after = resumed ? accept(count, resumed, 'Last-Event-ID') : query.after;
      return eventStream(exchange, await transport.openStream(params.id, { after, signal }), frameOf);
    },
  );
}

function frameOf(item: StreamItem): string {
  return frame(item, { id: 'seq' in item ? item.seq : undefined, event: item.type });
}
