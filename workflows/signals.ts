import { defineQuery, defineSignal, setDefaultSignalHandler, setHandler } from '@temporalio/workflow';
import type { StatusReport } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import type { Run } from './run.js';

/** The name and description of each public signal. `buildBundle` in workers/bundle.ts defines it. */
declare const PUBLIC_SIGNALS: Record<string, string>;

const INTERNAL_SIGNALS = { wake: 'Look at the log again', reply: 'Sent by a sub-agent that has finished a task' };

/** Handlers only take note, and never wait or throw. What a public signal means is up to the activity that saves it. */
export function handleSignals(run: Run): void {
  const receive = (name: string, payload?: unknown): void => {
    if (Object.hasOwn(PUBLIC_SIGNALS, name)) run.inbox.receive(name, payload);
    else if (name === 'wake') receiveWake(run, payload);
    else if (name === 'reply') run.cursor.markStale();
  };
  receiveBuffered(receive);
  for (const [name, description] of Object.entries({ ...PUBLIC_SIGNALS, ...INTERNAL_SIGNALS })) {
    setHandler(defineSignal<[unknown?]>(name), (payload) => receive(name, payload), { description });
  }
  setHandler(defineQuery<StatusReport>('status'), () => statusOf(run), { description: 'What the session is doing' });
}

/**
 * Named handlers would take the signals that came with the workflow's start one name at a time, out of order.
 * A default handler takes them in order, but while it is set the SDK throws on a signal with a reserved name.
 */
function receiveBuffered(receive: (name: string, payload?: unknown) => void): void {
  for (let isEmpty = false; !isEmpty; ) {
    try {
      setDefaultSignalHandler(receive);
      isEmpty = true;
    } catch {
      // That signal has left the buffer, so the next try gets further.
    }
  }
  setDefaultSignalHandler(undefined);
}

/** Someone has written to the log. If that only queued a message, the next step will find it, and no save is needed. */
function receiveWake({ cursor, isCallInFlight }: Run, payload: unknown): void {
  const { after, queued } = fieldsOf(payload);
  if (isCount(after)) cursor.noteWriteAfter(after);

  const { seq, at, pending, preview } = fieldsOf(queued);
  // A run cannot continue as new before it has had a report, however long its first step takes.
  const needsFirstReport = isCallInFlight && !cursor.progress;
  if (isCount(seq) && isCount(pending) && !needsFirstReport && !cursor.isAheadOf(seq, at))
    cursor.noteQueuedMessage({ seq, pending, preview });
  else cursor.markStale();
}

function isCount(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < 2 ** 31;
}

function statusOf(run: Run): StatusReport {
  const { cursor, inbox } = run;
  const { state = 'idle', approvals = [] } = cursor.progress ?? {};
  return {
    // A step reports only when it is over.
    state: state === 'idle' && run.isIn('turn') ? 'thinking' : state,
    pending: cursor.pendingMessages + inbox.newMessages,
    seq: cursor.seq,
    agent: cursor.profile?.agent,
    approvals,
  };
}
