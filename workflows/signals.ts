import {
  CancellationScope,
  defineQuery,
  defineSignal,
  setDefaultSignalHandler,
  setHandler,
} from '@temporalio/workflow';
import type { StatusReport, Wake } from '../schema/control.js';
import type { Actor } from './actor.js';

/** The descriptions show in the Temporal UI. */
const SIGNALS: Record<string, string> = {
  message: 'Send a message: "text", or { id?, text, mode?, attachments?, metadata?, from?, replyTo? }',
  interrupt: 'Stop the turn and all sub-agents: { mode?: "hard" | "gentle", message? }',
  approval: 'Decide a held call: { call, approve, reason?, by? }',
  withdraw: 'Take back a waiting message, { id }, or all of them, { all: true }',
  close: 'Stop, withdraw what waits, and complete this workflow',
  clear: 'Start a fresh context, and with { memory: true } forget this session. The log keeps everything',
  compact: 'Summarise all but the last exchange now',
  pin: 'Keep a message in view: { id, pinned? }',
  feedback: 'Rate the answer to a message: { message, rating: "up" | "down", comment?, by? }',
  configure: 'Change this session: { instructions?: { replace?, append? }, metadata?, title? }',
  goal: 'Set, reword or finish a goal, or pin a message to it: { id?, text?, parent?, done?, pin? }',
  skill: 'Switch a skill: { name, mode: "on" | "off" | "auto" }',
  playbook: 'Switch a playbook: { name, mode: "on" | "off" | "auto" }',
  wake: 'Look at the log again',
  reply: 'Sent by a sub-agent that has finished a task',
};

const statusQuery = defineQuery<StatusReport>('status');

/** Handlers only buffer. They never wait, parse or throw. */
export function listen(actor: Actor): void {
  const receive = (name: string, payload?: unknown): void => {
    if (name === 'wake') wake(actor, payload);
    else if (name === 'reply') actor.nudged = true;
    else if (Object.hasOwn(SIGNALS, name)) actor.inbox.add(name, payload);
  };
  receiveBuffered(receive);
  for (const [name, description] of Object.entries(SIGNALS)) {
    setHandler(defineSignal<[unknown?]>(name), (payload) => receive(name, payload), { description });
  }
  setHandler(statusQuery, () => actor.status(), { description: 'What the session is doing' });
  CancellationScope.current().cancelRequested.catch(() => receive('close'));
}

/**
 * Named handlers would take the signals that came with the workflow's start one name at a time, out of order.
 * A default handler takes them in order, but while it is set the SDK throws on a signal with a reserved name.
 */
function receiveBuffered(receive: (name: string, payload?: unknown) => void): void {
  for (let drained = false; !drained; ) {
    try {
      setDefaultSignalHandler(receive);
      drained = true;
    } catch {
      // That signal has left the buffer, so the next try gets further.
    }
  }
  setDefaultSignalHandler(undefined);
}

function wake(actor: Actor, payload: unknown): void {
  const { after, queued }: Wake = Object(payload);
  if (isSeq(after) && !actor.progress) actor.wokenAfter = Math.min(after, actor.wokenAfter ?? after);
  // A run cannot make way before it has had a report, however long its first step takes.
  const needsReport = actor.isMidCall && !actor.progress;
  if (needsReport || !isSeq(queued?.seq) || !isSeq(queued.pending)) actor.nudged = true;
  else if (queued.seq > (actor.queued?.seq ?? 0)) actor.queued = queued;
}

function isSeq(value: unknown): value is number {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 31;
}
