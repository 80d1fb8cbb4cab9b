import { z } from 'zod';
import * as contract from '../../schema/memory.js';
import type { Api } from '../env.js';
import { count, route } from '../route.js';

const params = z.object({ id: z.string() });

export function cardRoutes(api: Api): void {
  const path = '/v1/memory/cards';
  route(
    api,
    {
      name: 'cards',
      method: 'get',
      path,
      summary: 'List what agents remember of you, oldest first',
      query: z.object({ ...contract.cardQuery.shape, limit: count.optional() }),
      returns: z.object({ cards: z.array(contract.card) }),
    },
    async ({ transport, query }) => ({ cards: await transport.memory.cards(query) }),
  );

  route(
    api,
    {
      name: 'correctCard',
      method: 'patch',
      path: `${path}/{id}`,
      summary: "Replace a card's text",
      params,
      body: contract.correction,
      returns: contract.card,
    },
    ({ transport, params, body }) => transport.memory.correctCard(params.id, body),
  );

  route(
    api,
    {
      name: 'forgetCard',
      method: 'delete',
      path: `${path}/{id}`,
      summary: 'Forget a card',
      params,
      returns: z.object({ forgotten: z.boolean() }),
    },
    async ({ transport, params }) => ({ forgotten: await transport.memory.forgetCard(params.id) }),
  );
}

export function defragmentationRoutes(api: Api): void {
  const path = '/v1/memory/defragmentations';
  const returns = contract.defragmentation;
  route(
    api,
    { name: 'defragment', method: 'post', path, summary: 'Start tidying your cards', status: 202, returns },
    ({ transport }) => transport.memory.defragment(),
  );

  route(
    api,
    {
      name: 'defragmentations',
      method: 'get',
      path,
      summary: 'List the latest runs, newest first',
      returns: z.object({ defragmentations: z.array(returns) }),
    },
    async ({ transport }) => ({ defragmentations: await transport.memory.defragmentations() }),
  );

  route(
    api,
    {
      name: 'defragmentation',
      method: 'get',
      path: `${path}/{id}`,
      summary: 'Show a run with its progress events',
      params,
      returns,
    },
    ({ transport, params }) => transport.memory.defragmentation(params.id),
  );
}
