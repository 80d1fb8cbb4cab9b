import { Artifact, Message, type StreamResponse, Task, TaskState, type TaskStatus } from '@a2a-js/sdk';
import { TaskNotFoundError } from '@a2a-js/sdk/errors';
import type { Client } from '../../client/client.js';
import type { Agent } from '../../schema/agent.js';
import { ID, ROOT_ID } from '../../schema/constants.js';
import type { Outcome, SessionEvent } from '../../schema/events.js';
import type { Database } from '../../store/database.js';
import { readEvents } from '../../store/events.js';
import { findMessage } from '../../store/messages.js';
import { lastSeqOf } from '../agent-session.js';
import { statusLine } from '../status-line.js';

// A task is a message, and its context is the session. Nothing about it is kept outside the log.

export interface TaskRef {
  session: string;
  message: string;
}

export interface Log {
  db: Database;
  /** Confined to the caller's owner. */
  client: Client;
  agent: Agent;
}

const ENDINGS: Record<Outcome['status'], TaskState> = {
  answered: TaskState.TASK_STATE_COMPLETED,
  interrupted: TaskState.TASK_STATE_CANCELED,
  withdrawn: TaskState.TASK_STATE_CANCELED,
  failed: TaskState.TASK_STATE_FAILED,
  rejected: TaskState.TASK_STATE_REJECTED,
};

const idOf = ({ session, message }: TaskRef): string => `${session}:${message}`;
const noSuchTask = (id: string): Error => new TaskNotFoundError(`There is no task ${JSON.stringify(id)}.`);

export function refOf(id = ''): TaskRef {
  // A session's id may hold a colon, and a message's cannot.
  const [, session = '', message = ''] = /^(.*):([^:]*)$/.exec(id) ?? [];
  if (!ROOT_ID.test(session) || !ID.test(message)) throw noSuchTask(id);
  return { session, message };
}

export function hasEnded({ status }: Task): boolean {
  return Object.values(ENDINGS).some((state) => state === status?.state);
}

/** The task, and a seq up to which it is sure to reflect the log. */
export async function readTask(log: Log, ref: TaskRef, historyLength?: number): Promise<{ task: Task; seq: number }> {
  // This is what checks the owner: another's session has no position.
  const seq = await lastSeqOf(log.client.session(ref.session), log.agent);
  const row = seq > 0 ? await findMessage(log.db, ref.session, ref.message) : undefined;
  if (!row) throw noSuchTask(idOf(ref));
  // A message that was resumed keeps the place of its first delivery, which lies before its retry.
  const seqs = [row.queued_seq, row.delivered_seq ?? 0, row.settled_seq ?? 0].filter((seq) => seq >= row.queued_seq);
  const events = await readEvents(log.db, ref.session, { seqs });
  const [first, last] = [events[0], events.at(-1)];
  if (!(first?.type === 'message.queued' || first?.type === 'message.retried') || !last) throw noSuchTask(idOf(ref));

  const answer = last.type === 'message.settled' ? last.data.text : '';
  const history = [messageOf(ref, ref.message, 'ROLE_USER', first.data.text)];
  const task = {
    ...Task.fromJSON({ id: idOf(ref), contextId: ref.session }),
    status: statusAt(ref, last),
    artifacts: answer ? [artifactOf(answer)] : [],
    history: historyLength === 0 ? [] : history,
  };
  return { task, seq };
}

/** The task as it is, and then what becomes of it. The answer streams as one artifact, which each model call begins anew. */
export async function* followTask(
  log: Log,
  ref: TaskRef,
  { task, seq }: { task: Task; seq: number },
  signal: AbortSignal,
): AsyncGenerator<StreamResponse> {
  yield { payload: { $case: 'task', value: task } };
  if (hasEnded(task)) return;
  const about = { taskId: task.id, contextId: task.contextId, metadata: undefined };
  const status = (status: TaskStatus): StreamResponse => ({
    payload: { $case: 'statusUpdate', value: { ...about, status } },
  });
  const chunk = (text: string, append: boolean, lastChunk = false): StreamResponse => ({
    payload: { $case: 'artifactUpdate', value: { ...about, artifact: artifactOf(text), append, lastChunk } },
  });

  let isWorking = task.status?.state === TaskState.TASK_STATE_WORKING;
  let streamed: string | undefined;
  for await (const item of log.client.session(ref.session).stream({ after: seq, signal })) {
    if (item.type === 'message.settled' && item.data.id === ref.message) {
      if (item.data.text || streamed) yield chunk(item.data.text, false, true);
      return yield status(statusAt(ref, item));
    }
    if (item.type === 'message.delivered' && item.data.id === ref.message) {
      isWorking = true;
      yield status(statusAt(ref, item));
    }
    if (!isWorking) continue;
    const line = statusLine(item);
    if (line) yield status(statusOf(ref, TaskState.TASK_STATE_WORKING, new Date().toISOString(), line));
    if (item.type === 'delta' && item.data.kind === 'text') {
      const modelCall = `${item.data.after} ${item.data.attempt}`;
      yield chunk(item.data.text, streamed === modelCall);
      streamed = modelCall;
    }
  }
}

function statusAt(ref: TaskRef, { type, at, data }: SessionEvent): TaskStatus {
  if (type === 'message.settled') return statusOf(ref, ENDINGS[data.status], at, data.error?.message);
  const isWaiting = type === 'message.queued' || (type === 'message.retried' && data.resumes === undefined);
  return statusOf(ref, isWaiting ? TaskState.TASK_STATE_SUBMITTED : TaskState.TASK_STATE_WORKING, at);
}

function statusOf(ref: TaskRef, state: TaskState, timestamp: string, text?: string): TaskStatus {
  const message = text ? messageOf(ref, `${ref.message}@${timestamp}`, 'ROLE_AGENT', text) : undefined;
  return { state, timestamp, message };
}

function messageOf(ref: TaskRef, messageId: string, role: 'ROLE_USER' | 'ROLE_AGENT', text: string): Message {
  return Message.fromJSON({ messageId, role, taskId: idOf(ref), contextId: ref.session, parts: [{ text }] });
}

function artifactOf(text: string): Artifact {
  return Artifact.fromJSON({ artifactId: 'answer', parts: [{ text }] });
}
