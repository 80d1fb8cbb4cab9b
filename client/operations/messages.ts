import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { defineOperation } from '../../features/operation.js';
import type { App } from '../../schema/app.js';
import { LIMITS } from '../../schema/constants.js';
import type { Wake } from '../../schema/control.js';
import type { Seq } from '../../schema/events.js';
import { attachment } from '../../schema/model.js';
import { erasedSession, Refusal } from '../../schema/refusal.js';
import { hasContent, id, message, messageFields, sessionInput } from '../../schema/signals.js';
import { pendingOf, type SessionState, tipOf } from '../../schema/state.js';
import { scrubbedPreviewOf, sizeName } from '../../schema/text.js';
import { send } from '../../session/moves/queue.js';
import { renewMetadata } from '../../session/moves/settings.js';
import { wake, wakeIfGone } from '../../session/wake.js';
import { asAttachable, putBlob } from '../../store/blobs.js';
import { retryTransient } from '../../store/database.js';
import type { Journal } from '../../store/journal.js';
import { asOutcome, findMessage, outcomeOf, rejectionOf } from '../../store/messages.js';
import { outcome } from './shapes.js';

/**
 * A turn takes up waiting messages unasked, so their signals only keep the workflow's count of them fresh. Thousands
 * would fill its history during one long call.
 */
const SIGNAL_EVERY = 100;

const { agent } = sessionInput.shape;

export const MESSAGE_OPERATIONS = {
  'POST /v1/sessions/{id}/messages': defineOperation({
    name: 'send',
    subject: 'message',
    summary: 'Send a message, which creates the session if it is new',
    right: 'create',
    body: z.preprocess(
      (body) => (typeof body === 'string' ? { text: body } : body),
      z.strictObject({ ...messageFields, agent }).check(hasContent),
    ),
    trustedBody: message.safeExtend({ agent }),
    status: 202,
    returns: z.object({ id: z.string() }),
    async run(context, { body: { agent: _agent, id = randomUUID(), ...message }, files }) {
      const { journal, caller } = context;
      if (caller.metadata) await renewMetadata(journal, caller.metadata);
      const after = journal.state.seq;
      await send(journal, { ...message, id }, undefined, files);
      const hint = { after, queued: queuedHint(journal, after, context.app) };
      const how = hint.queued && isCrowded(journal.state) ? wakeIfGone : wake;
      context.wake((temporal) => how(temporal, journal.session, hint));
      return { id };
    },
  }),
  'GET /v1/sessions/{id}/messages/{message}': defineOperation({
    name: 'outcome',
    summary: 'Wait for the outcome of a message',
    right: 'read',
    params: z.object({ message: id }),
    returns: outcome,
    async run({ db, session, follow, signal }, { params: { message: id } }) {
      const row = await retryTransient(() => findMessage(db, session, id), signal);
      const known = row ? row.settled_seq && (await outcomeOf(db, session, id)) : await rejectionOf(db, session, id);
      if (known) return known;
      if (!row) throw new Refusal('not_found', `Session "${session}" has no message "${id}".`);
      for await (const { type, data } of follow(row.queued_seq)) {
        if (type === 'message.settled' && data.id === id) return asOutcome(data);
        if (type === 'session.erased') throw erasedSession(session);
      }
      throw signal?.reason ?? new Error(`The client was closed while it waited for message "${id}".`);
    },
  }),
  'POST /v1/blobs': defineOperation({
    name: 'upload',
    summary: `Store an image, PDF or text file of up to ${sizeName(LIMITS.attachmentBytes)}, to attach to a message`,
    right: 'own',
    query: z.object({ name: z.string().optional() }),
    fileBytes: LIMITS.attachmentBytes,
    status: 201,
    returns: attachment,
    run: ({ db, owner }, { query: { name }, file: { data, mediaType = 'application/octet-stream' } }) =>
      putBlob(db, { owner }, asAttachable({ data, mediaType, name })),
  }),
};

/** Set if all that the write did was to queue a message, which the workflow then need not look at before its next step. */
function queuedHint({ state, appended }: Journal, after: Seq, app: App | undefined): Wake['queued'] {
  const last = appended.at(-1);
  if (last?.type !== 'message.queued' || state.seq > after + 1) return undefined;
  // A client without the app cannot know whether previews may enter a history.
  const preview = app && app.temporal?.previews !== false ? scrubbedPreviewOf(last.data.text) : undefined;
  return { ...tipOf(state), pending: pendingOf(state), preview };
}

function isCrowded(state: SessionState): boolean {
  const pending = pendingOf(state);
  return state.turn !== undefined && pending > SIGNAL_EVERY && pending % SIGNAL_EVERY !== 0;
}
