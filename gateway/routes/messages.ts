import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { attachment } from '../../schema/model.js';
import { messageFields, sessionInput } from '../../schema/signals.js';
import { BODY_BYTES, readBytes } from '../body.js';
import type { Api } from '../env.js';
import { flag, inSession, json, route } from '../route.js';
import { outcome } from '../shapes.js';

export function messageRoutes(api: Api): void {
  route(
    api,
    {
      name: 'send',
      method: 'post',
      path: '/v1/sessions/{id}/messages',
      summary: 'Send a message, which creates the session if it is new',
      params: inSession,
      query: z.object({ wait: flag.optional() }),
      body: z.preprocess(
        (body) => (typeof body === 'string' ? { text: body } : body),
        z.strictObject({ ...messageFields, agent: sessionInput.shape.agent }),
      ),
      status: 202,
      returns: z.object({ id: z.string() }),
      also: { responses: { 200: { description: 'Its outcome, with `wait`', content: json(outcome) } } },
    },
    async ({ transport, signal, params, query, body: { agent, id = randomUUID(), ...message } }) => {
      await transport.send(params.id, { ...message, id }, { agent });
      return query.wait ? Response.json(await transport.outcome(params.id, id, signal)) : { id };
    },
  );

  route(
    api,
    {
      name: 'outcome',
      method: 'get',
      path: '/v1/sessions/{id}/messages/{message}',
      summary: 'Wait for the outcome of a message',
      params: inSession.extend({ message: z.string() }),
      returns: outcome,
    },
    async ({ transport, signal, params }) => {
      // The wait outlasts an outage of Postgres. One that has already begun is reported instead.
      await transport.events(params.id, { limit: 1 });
      return transport.outcome(params.id, params.message, signal);
    },
  );

  route(
    api,
    {
      name: 'upload',
      method: 'post',
      path: '/v1/blobs',
      summary: 'Store an image, PDF or text file of up to 20 MB, to attach to a message',
      query: z.object({ name: z.string().optional() }),
      status: 201,
      returns: attachment,
      also: { body: { required: true, content: { '*/*': { schema: { type: 'string', format: 'binary' } } } } },
    },
    async ({ transport, query: { name }, exchange: { req } }) => {
      const mediaType = req.header('content-type') ?? 'application/octet-stream';
      return transport.upload({ data: await readBytes(req.raw, BODY_BYTES.file), mediaType, name });
    },
  );
}
