import { z } from 'zod';
import { sessionInput, transcript } from '../../schema/signals.js';
import { BODY_BYTES } from '../body.js';
import type { Api } from '../env.js';
import { count, inSession, route } from '../route.js';
import { context, rebuiltRequest } from '../shapes.js';

export function historyRoutes(api: Api): void {
  route(
    api,
    {
      name: 'import',
      method: 'post',
      path: '/v1/sessions/{id}/import',
      summary: 'Append an existing conversation, with no model call',
      params: inSession,
      body: transcript.extend({ agent: sessionInput.shape.agent }),
      bodyBytes: BODY_BYTES.transcript,
      returns: z.object({ imported: z.int() }),
    },
    async ({ transport, params, body: { agent, messages } }) => ({
      imported: await transport.import(params.id, { messages }, { agent }),
    }),
  );

  route(
    api,
    {
      name: 'transcript',
      method: 'get',
      path: '/v1/sessions/{id}/transcript',
      summary: 'Export the conversation, in the form that import takes',
      params: inSession,
      returns: transcript,
    },
    ({ transport, params }) => transport.transcript(params.id),
  );

  route(
    api,
    {
      name: 'context',
      method: 'get',
      path: '/v1/sessions/{id}/context',
      summary: 'Show what the model sees now, layer by layer',
      params: inSession,
      returns: context,
    },
    ({ transport, params }) => transport.context(params.id),
  );

  route(
    api,
    {
      name: 'request',
      method: 'get',
      path: '/v1/sessions/{id}/requests/{seq}',
      summary: 'Rebuild the request behind the `model.replied` event at `seq`',
      params: inSession.extend({ seq: count }),
      returns: rebuiltRequest,
    },
    ({ transport, params }) => transport.request(params.id, params.seq),
  );
}
