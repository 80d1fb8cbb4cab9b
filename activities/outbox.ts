import { createHash } from 'node:crypto';
import { isGrpcServiceError } from '@temporalio/client';
import { defaultPayloadConverter } from '@temporalio/common';
import { WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import type { OutboxEntry, OutboxPage, Progress } from '../schema/control.js';
import type { Seq } from '../schema/events.js';
import { canonicalJson } from '../schema/json.js';
import type { ReplyTo } from '../schema/signals.js';
import { parentOf } from '../schema/state.js';
import { readEvents } from '../store/events.js';
import { readOutbox } from '../store/outbox.js';
import { markOutcomesSent, outcomesSent, rewindOutcomesSent } from '../store/workflows.js';
import type { Attempt } from './attempt.js';
import type { Runtime } from './runtime.js';

const SIGNAL_MS = 5000;
/** gRPC's invalid argument, not found, permission denied and failed precondition: asking again would not help. */
const FINAL_STATUS = new Set([3, 5, 7, 9]);

type Reply = Extract<OutboxEntry, { kind: 'reply' }>;

export const openingKey = (run: string): string => `opened:${run}`;

/** Signals the outcomes that callers are owed, and returns what is left for the workflow to tell related sessions. */
export async function serveOutbox(attempt: Attempt, rewind: Progress['rewind']): Promise<OutboxPage | undefined> {
  const { runtime, session, state, input } = attempt;
  const sent = Math.min(input.sent ?? (await startOfOutbox(attempt)), rewind?.to ?? state.seq);
  const isBehind = state.dispatchAt > sent;
  if (!isBehind && !input.opening && !rewind) return undefined;
  const page = await readOutbox(runtime.db, session, state, sent);

  if (state.dispatchAt > 0) {
    if (rewind) await rewindOutcomesSent(runtime.db, session, rewind.to);
    const marked = (await outcomesSent(runtime.db, session)) ?? sent;
    // A workflow that is further than the mark has sent the rest itself, as it did under release 0.1.0.
    const from = input.sent === undefined || rewind ? marked : Math.max(marked, sent);
    await sendOutcomes(attempt, from === sent ? page : await readOutbox(runtime.db, session, state, from));
  }
  return { ...page, dispatches: page.dispatches.flatMap((entry) => forWorkflow(attempt, entry)) };
}

/** A new workflow owes what was logged since it opened, or since the write that it was woken for. */
async function startOfOutbox({ runtime, session, state, input: { opening } }: Attempt): Promise<Seq> {
  const [opened] = await readEvents(runtime.db, session, { keys: opening ? [openingKey(opening.run)] : [] });
  return Math.min(opened?.seq ?? state.seq, opening?.after ?? state.seq);
}

/** The mark is kept in Postgres, where a reset does not take it back and a new workflow finds it. */
async function sendOutcomes({ runtime, session, state }: Attempt, first: OutboxPage): Promise<void> {
  for (let page = first; ; page = await readOutbox(runtime.db, session, state, page.through)) {
    const owed = page.dispatches.flatMap((entry) =>
      entry.kind === 'reply' ? entry.to.map((to) => ({ entry, to })) : [],
    );
    const forCallers = owed.filter(({ to }) => !isParent(session, to));
    for (const { entry, to } of forCallers) await signalOnce(runtime, entry, to);
    if (forCallers.length > 0) await markOutcomesSent(runtime.db, session, page.through);
    if (!page.more) return;
  }
}

/** Temporal drops a signal whose request id it has seen, so attempts that race or are cut off deliver it once. */
async function signalOnce({ app, temporal, log }: Runtime, { seq, outcome }: Reply, to: ReplyTo): Promise<void> {
  const plain = [defaultPayloadConverter.toPayload(outcome)];
  const request = {
    namespace: temporal.options.namespace,
    identity: WORKFLOW_ID_PREFIX + outcome.session,
    workflowExecution: { workflowId: to.workflowId },
    signalName: to.signal,
    input: { payloads: (await app.temporal?.codec?.encode(plain)) ?? plain },
    requestId: createHash('sha256')
      .update(canonicalJson([seq, to, outcome]))
      .digest('hex'),
  };
  try {
    await temporal.withDeadline(Date.now() + SIGNAL_MS, () =>
      temporal.workflowService.signalWorkflowExecution(request),
    );
  } catch (error) {
    if (!isGrpcServiceError(error) || !FINAL_STATUS.has(error.code)) throw error;
    log.warn(
      { session: outcome.session, to: to.workflowId },
      'No running workflow took this outcome. It stays in the log.',
    );
  }
}

function isParent(session: string, { workflowId, signal }: ReplyTo): boolean {
  const parent = parentOf(session);
  return signal === 'reply' && parent !== undefined && workflowId === WORKFLOW_ID_PREFIX + parent;
}

/** A parent reads its child's reply from the log. The signal repeats the text only for people to see. */
function forWorkflow({ session, showsPreviews }: Attempt, entry: OutboxEntry): OutboxEntry[] {
  if (entry.kind !== 'reply') return [entry];
  const to = entry.to.filter((address) => isParent(session, address));
  const { id, status } = entry.outcome;
  const outcome = showsPreviews ? entry.outcome : { session, id, status, text: '' };
  return to.length > 0 ? [{ ...entry, to, outcome }] : [];
}
