import { z } from 'zod';
import { defineOperation, type Services } from '../../features/operation.js';
import { LIMITS, SESSION_ID } from '../../schema/constants.js';
import { problem } from '../../schema/events.js';
import { orUndefined } from '../../schema/fallible.js';
import { accept, Refusal } from '../../schema/refusal.js';
import { owner } from '../../schema/signals.js';
import { write } from '../../session/journal.js';
import { planRetry, retry } from '../../session/moves/retry.js';
import { CORE_SIGNALS } from '../../session/signals.js';
import { wake } from '../../session/wake.js';
import { type FailedMessage, failedMessage, listFailures } from '../../store/failures.js';
import { findMessage } from '../../store/messages.js';
import { seq } from './shapes.js';

const PAGE = 100;

const time = z.iso.datetime({ offset: true });
const name = z.string().regex(/^[^\0]{1,200}$/, 'use 1 to 200 characters');
const sessionId = z.string().regex(SESSION_ID);

// Strict, since a misspelt filter or `dryRun` must not run everything again.
const failureFilter = z
  .strictObject({
    /** Both bound the time of the failure. */
    since: time,
    until: time,
    /** An error code, such as `unavailable`. */
    code: name,
    agent: name,
    owner,
    session: sessionId,
    limit: z.int().min(1).max(LIMITS.eventsPerPage),
    /** The `next` of the page before. */
    cursor: z.string(),
  })
  .partial();
export type FailureFilter = z.infer<typeof failureFilter>;

/** `next` is set while more may follow. */
const failurePage = z.object({ messages: z.array(failedMessage), next: z.string().optional() });
export type FailurePage = z.infer<typeof failurePage>;

const retryReport = failurePage.extend({
  /** Those that cannot be run again, and why. */
  skipped: z.array(z.object({ session: z.string(), id: z.string(), reason: problem })),
});
export type RetryReport = z.infer<typeof retryReport>;

export const RETRY_OPERATIONS = {
  'POST /v1/sessions/{id}/retry': defineOperation({
    name: 'retry',
    summary: 'Run a failed message again, from where the log stands',
    right: 'write',
    body: CORE_SIGNALS.retry.payload,
    status: 202,
    returns: z.object({}),
    async run(context, { body }) {
      const { journal } = context;
      const after = journal.state.seq;
      await retry(journal, body);
      context.wake((temporal) => wake(temporal, journal.session, { after }));
      return {};
    },
  }),
  'GET /v1/failures': defineOperation({
    name: 'failures',
    summary: 'List the messages whose latest outcome is `failed`, oldest first',
    right: 'own',
    query: failureFilter,
    returns: failurePage,
    run: (services, { query }) => findFailures(services, query),
  }),
  'POST /v1/failures/retry': defineOperation({
    name: 'retryFailures',
    summary: 'Run a page of failed messages again, or with `dryRun` only name them',
    right: 'own',
    body: failureFilter.extend({ dryRun: z.boolean().optional() }),
    returns: retryReport,
    async run(services, { body: { dryRun, ...filter } }) {
      const { messages, next } = await findFailures(services, filter);
      const report: RetryReport = { messages: [], skipped: [], next };
      for (const session of new Set(messages.map((message) => message.session))) {
        const failures = messages.filter((message) => message.session === session);
        if (dryRun) await each(failures, report, ({ id }) => planRetry(services.db, session, id));
        else await retryTogether(services, session, failures, report);
      }
      return report;
    },
  }),
};

/** In one write, so that messages that shared a turn share one again. */
async function retryTogether(
  { db, withTemporal }: Services,
  session: string,
  failures: FailedMessage[],
  report: RetryReport,
): Promise<void> {
  const { after, hasGrown } = await write(db, session, async (journal) => {
    const after = journal.state.seq;
    await each(failures, report, async ({ id, seq }) => {
      const isLatest = (await journal.read(findMessage, id))?.settled_seq === seq;
      if (!isLatest) throw new Refusal('conflict', `Message "${id}" was run again or erased meanwhile.`);
      await retry(journal, { id });
    });
    return { after, hasGrown: journal.state.seq > after };
  });
  if (hasGrown) await withTemporal((temporal) => wake(temporal, session, { after }));
}

async function each(
  failures: FailedMessage[],
  report: RetryReport,
  act: (failure: FailedMessage) => Promise<unknown>,
): Promise<void> {
  for (const failure of failures) {
    try {
      await act(failure);
      report.messages.push(failure);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      report.skipped.push({ session: failure.session, id: failure.id, reason: error.problem });
    }
  }
}

/** It keeps the first page's `until`, so that a message that fails again at once is not found again. */
const place = z.object({ until: time, after: z.object({ at: time, session: sessionId, seq }) });

async function findFailures({ db, caller }: Services, filter: FailureFilter): Promise<FailurePage> {
  const { cursor, limit = PAGE, owner = caller.owner, ...conditions } = filter;
  if (caller.owner !== undefined && owner !== caller.owner) return { messages: [] };
  const { until = new Date().toISOString(), after } = { after: undefined, ...conditions, ...placeOf(cursor) };
  const messages = await listFailures(db, { ...conditions, owner, until, after, limit });
  const last = messages[limit - 1];
  if (!last) return { messages };
  const next: z.infer<typeof place> = { until, after: { at: last.at, session: last.session, seq: last.seq } };
  return { messages, next: Buffer.from(JSON.stringify(next)).toString('base64url') };
}

function placeOf(cursor: string | undefined): z.infer<typeof place> | undefined {
  if (cursor === undefined) return undefined;
  const decoded = orUndefined(() => JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  return accept(place, decoded, 'cursor');
}
