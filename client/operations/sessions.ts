import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { defineOperation } from '../../features/operation.js';
import { checkAgent } from '../../schema/app.js';
import { LIMITS, SESSION_ID } from '../../schema/constants.js';
import { noSuchSession } from '../../schema/refusal.js';
import { forkOptions, relation } from '../../schema/signals.js';
import { callsAwaitingApproval } from '../../schema/state.js';
import { erase, erasureOf } from '../../session/erasure.js';
import { fork } from '../../session/moves/fork.js';
import { wake } from '../../session/wake.js';
import { readEvents, requestKey } from '../../store/events.js';
import { relatives, treeSpending } from '../../store/lineage.js';
import { listSessions, readSession } from '../../store/sessions.js';
import { deleteHistories } from '../histories.js';
import { details, sessions } from './shapes.js';

export const SESSION_OPERATIONS = {
  'GET /v1/sessions': defineOperation({
    name: 'sessions',
    summary: 'List sessions, newest first',
    right: 'own',
    query: z.object({ limit: z.int().min(1), before: z.string().regex(SESSION_ID), children: z.boolean() }).partial(),
    returns: sessions,
    async run({ db, caller }, { query: { limit = 100, ...filter } }) {
      const page = { ...filter, owner: caller.owner, limit: Math.min(limit, LIMITS.eventsPerPage) };
      return { sessions: await listSessions(db, page) };
    },
  }),
  'GET /v1/sessions/{id}': defineOperation({
    name: 'describe',
    summary: 'Describe a session, with its sub-agents and the calls that wait for approval',
    right: 'read',
    returns: details,
    async run({ db, session, state }) {
      const [summary, children, tree, requests] = await Promise.all([
        readSession(db, session),
        relatives(db, session, 'children'),
        treeSpending(db, session),
        readEvents(db, session, { keys: callsAwaitingApproval(state).map(requestKey), types: ['approval.requested'] }),
      ]);
      if (!summary) throw noSuchSession(session);
      return { ...summary, children, tree, approvals: requests.map(({ data }) => data) };
    },
  }),
  'GET /v1/sessions/{id}/relatives': defineOperation({
    name: 'relatives',
    summary: 'List the sessions above, beside or below this one',
    right: 'read',
    query: z.object({ relation }),
    returns: sessions,
    run: async ({ db, session }, { query }) => ({ sessions: await relatives(db, session, query.relation) }),
  }),
  'POST /v1/sessions/{id}/fork': defineOperation({
    name: 'fork',
    summary: 'Start a session that goes on from a point of this one',
    right: 'write',
    body: forkOptions,
    status: 201,
    returns: z.object({ id: z.string() }),
    async run(context, { body: { id = randomUUID(), ...how } }) {
      checkAgent(context.app, how.agent);
      await fork(context.journal, id, how);
      if (how.history !== 'exact') context.wake((temporal) => wake(temporal, id));
      return { id };
    },
  }),
  'DELETE /v1/sessions/{id}': defineOperation({
    name: 'erase',
    summary: 'Erase a session with its sub-agents and forks, or with `dryRun` only name them',
    right: 'erase',
    // A misspelt `dryRun` must not erase.
    query: z.strictObject({ dryRun: z.boolean().optional() }),
    returns: z.object({ sessions: z.array(z.string()) }),
    async run({ db, session, withTemporal }, { query }) {
      if (query.dryRun) return { sessions: await erasureOf(db, session) };
      // The tombstones come first: from then on nothing can be written, whatever a workflow still does.
      const sessions = await erase(db, session);
      for (const id of sessions) await deleteHistories(withTemporal, id);
      return { sessions };
    },
  }),
};
