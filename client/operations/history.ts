import { z } from 'zod';
import { contextReport, inspectContext } from '../../context/inspect.js';
import { defineOperation } from '../../features/operation.js';
import { LIMITS } from '../../schema/constants.js';
import { sessionInput, transcript } from '../../schema/signals.js';
import { importTranscript } from '../../session/moves/import.js';
import { readEvents } from '../../store/events.js';
import { readTranscript } from '../../store/transcripts.js';
import { Windows } from '../../store/windows.js';
import { requestBehind } from '../requests.js';
import { event, rebuiltRequest, seq } from './shapes.js';

export const HISTORY_OPERATIONS = {
  'GET /v1/sessions/{id}/events': defineOperation({
    name: 'events',
    summary: 'Read a page of the log, or follow it live',
    right: 'read',
    query: z.object({ after: seq, limit: z.int().min(1) }).partial(),
    returns: z.object({ events: z.array(event) }),
    async run({ db, session }, { query: { after, limit = LIMITS.eventsPerPage } }) {
      return { events: await readEvents(db, session, { after, limit: Math.min(limit, LIMITS.eventsPerPage) }) };
    },
  }),
  'POST /v1/sessions/{id}/import': defineOperation({
    name: 'import',
    subject: 'transcript',
    summary: 'Append an existing conversation, with no model call',
    right: 'create',
    body: transcript.extend({ agent: sessionInput.shape.agent }),
    bodyBytes: LIMITS.bulkBytes,
    returns: z.object({ imported: z.int() }),
    run: async ({ journal }, { body }) => ({ imported: await importTranscript(journal, body) }),
  }),
  'GET /v1/sessions/{id}/transcript': defineOperation({
    name: 'transcript',
    summary: 'Export the conversation, in the form that import takes',
    right: 'read',
    returns: transcript,
    run: ({ db, session, state }) => readTranscript(db, session, state),
  }),
  'GET /v1/sessions/{id}/context': defineOperation({
    name: 'context',
    summary: 'Show what the model sees now, layer by layer',
    right: 'read',
    returns: contextReport,
    run: async ({ db, session, state }) => inspectContext(await new Windows(db).read(session, state), state),
  }),
  'GET /v1/sessions/{id}/requests/{seq}': defineOperation({
    name: 'request',
    summary: 'Rebuild the request behind the `model.replied` event at `seq`',
    right: 'read',
    params: z.object({ seq }),
    returns: rebuiltRequest,
    run: (context, { params }) => requestBehind(context, params.seq),
  }),
};
