import { workflowInfo } from '@temporalio/workflow';
import type { Handover } from '../schema/control.js';
import type { Run } from './run.js';

const DEFAULT_HISTORY_LIMIT = 2000;
/** How many events past its limit a run may go while long background work is under way. */
const GRACE_EVENTS = 2000;
/**
 * A run is stuck for good once its history takes longer to replay than a workflow task's ten seconds, which 20,000
 * events can. Temporal also refuses a run's signals after 10,000, and terminates it at 50 MB.
 */
const FULL_HISTORY = { events: 7000, bytes: 25_000_000 };

/** Whether this run should end, either to continue as new or because the session is over. */
export function shouldDrain(run: Run): boolean {
  if (!run.cursor.progress) return false;
  if (isHistoryFull(run)) return true;

  const { historyLength, continueAsNewSuggested } = workflowInfo();
  const limit = run.cursor.profile?.historyLimit ?? DEFAULT_HISTORY_LIMIT;
  // Draining waits for long work, and messages would wait with it, so it is put off for as long as is safe.
  if (run.background.has('long')) return historyLength > limit + GRACE_EVENTS;

  // A session that goes to sleep gets a new run, so that it has almost no history to replay when it wakes.
  const isGoingToSleep = run.idleClock.wasMaintained && !run.hasWork;
  return historyLength > limit || continueAsNewSuggested || isGoingToSleep || isSessionOver(run);
}

/** Signals have filled the history during one long call. The run ends at once, and the next waits for that call. */
export function isHistoryFull({ cursor }: Run): boolean {
  if (!cursor.progress) return false;
  const { historyLength, historySize } = workflowInfo();
  return historyLength > FULL_HISTORY.events || historySize > FULL_HISTORY.bytes;
}

export function isDrained(run: Run): boolean {
  const { background, outbox, inbox } = run;
  const awaitsLongWork = background.has('long') && !isHistoryFull(run);
  return !background.has('short') && !awaitsLongWork && outbox.isEmpty && inbox.fitsInBatch;
}

/** The log says so, and nothing has arrived since that could change it. */
export function isSessionOver({ cursor, inbox }: Run): boolean {
  return cursor.next === 'end' && inbox.isEmpty && !cursor.isStale && !cursor.hasQueuedMessage;
}

export function handoverOf(run: Run): Handover {
  const { cursor, outbox, inbox } = run;
  const { progress, profile } = cursor;
  // A step that was cancelled for a full history may have begun a turn without reporting it.
  const isStale = cursor.isStale || cursor.hasQueuedMessage || isHistoryFull(run);
  return { progress, profile, sent: outbox.sent, ...inbox.handover(), nudged: isStale };
}
