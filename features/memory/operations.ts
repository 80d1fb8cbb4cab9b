import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { correctCard } from '../../retrieval/cards.js';
import { searchMessages } from '../../retrieval/messages.js';
import { messageHit, searchQuery } from '../../schema/knowledge.js';
import { card, cardId, cardQuery, correction, defragmentation } from '../../schema/memory.js';
import { Refusal } from '../../schema/refusal.js';
import { forgetCard, readCards } from '../../store/cards.js';
import { queuedDefragmentation, readDefragmentations, saveDefragmentation } from '../../store/defragmentations.js';
import { defineOperation } from '../operation.js';
import { requestDefragmentation } from './schedule.js';

const oneCard = z.object({ id: cardId });

export const MEMORY_OPERATIONS = {
  'GET /v1/memory/search': defineOperation({
    name: 'search',
    summary: 'Search what was said in your sessions, best first',
    right: 'own',
    query: searchQuery,
    returns: z.object({ hits: z.array(messageHit) }),
    async run({ retriever, owner }, { query: { q, limit } }) {
      const hits = await searchMessages(retriever, owner, { query: q, limit });
      return { hits: hits.map(({ coverage: _coverage, similarity: _similarity, ...hit }) => hit) };
    },
  }),
  'GET /v1/memory/cards': defineOperation({
    name: 'cards',
    summary: 'List what agents remember of you, oldest first',
    right: 'own',
    query: cardQuery,
    returns: z.object({ cards: z.array(card) }),
    run: async ({ db, owner }, { query: { limit = 100, ...filter } }) => ({
      cards: await readCards(db, owner, { ...filter, limit }),
    }),
  }),
  'PATCH /v1/memory/cards/{id}': defineOperation({
    name: 'correctCard',
    summary: "Replace a card's text",
    right: 'own',
    params: oneCard,
    body: correction,
    returns: card,
    run: ({ db, owner }, { params, body }) => correctCard(db, owner, params.id, body),
  }),
  'DELETE /v1/memory/cards/{id}': defineOperation({
    name: 'forgetCard',
    summary: 'Forget a card',
    right: 'own',
    params: oneCard,
    returns: z.object({ forgotten: z.boolean() }),
    run: async ({ db, owner }, { params }) => ({ forgotten: await forgetCard(db, owner, params.id) }),
  }),
  'POST /v1/memory/defragmentations': defineOperation({
    name: 'defragment',
    summary: 'Start tidying your cards',
    right: 'own',
    status: 202,
    returns: defragmentation,
    // Callers share a run that has not begun, which also revives one whose caller died before it signalled.
    async run({ db, owner, withTemporal }) {
      const waiting = (await readDefragmentations(db, owner)).find(({ status }) => status === 'queued');
      const run = waiting ?? queuedDefragmentation(randomUUID());
      if (!waiting) await saveDefragmentation(db, owner, run);
      await withTemporal((temporal) => requestDefragmentation(temporal, owner, { run: run.id }));
      return run;
    },
  }),
  'GET /v1/memory/defragmentations': defineOperation({
    name: 'defragmentations',
    summary: 'List the latest runs, newest first',
    right: 'own',
    returns: z.object({ defragmentations: z.array(defragmentation) }),
    run: async ({ db, owner }) => ({ defragmentations: await readDefragmentations(db, owner) }),
  }),
  'GET /v1/memory/defragmentations/{id}': defineOperation({
    name: 'defragmentation',
    summary: 'Show a run with its progress events',
    right: 'own',
    params: z.object({ id: z.guid() }),
    returns: defragmentation,
    async run({ db, owner }, { params }) {
      const [run] = await readDefragmentations(db, owner, params.id);
      if (!run) throw new Refusal('not_found', `There is no defragmentation "${params.id}".`);
      return run;
    },
  }),
};
