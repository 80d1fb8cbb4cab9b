import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Artifact,
  SendMessageConfiguration,
  type SendMessageRequest,
  type StreamResponse,
  Task,
  TaskState,
} from '@a2a-js/sdk';
import type { Client } from '@a2a-js/sdk/client';
import { A2AError, TaskNotFoundError } from '@a2a-js/sdk/errors';
import { fieldsOf } from '../../schema/json.js';
import { type ToolContext, ToolError } from '../../schema/tool.js';
import { backoff } from '../../timing/backoff.js';
import { neverArrived, notRun, outcomeUnknown, reasonOf } from '../remote/results.js';
import { type Remote, TurnedAway } from './connect.js';

const POLL_MS = { first: 100, longest: 5000, factor: 1.5 };
/** How long an agent may be out of reach before its task is given up. */
const OUTAGE_MS = 60_000;
/** After an interrupt: how long to wait for the task's id, and then for the agent to take the cancellation. */
const CANCEL_MS = 5000;

const UNDER_WAY = [TaskState.TASK_STATE_UNSPECIFIED, TaskState.TASK_STATE_SUBMITTED, TaskState.TASK_STATE_WORKING];
const REFUSALS = /Malformed|NotFound|NotSupported|Unsupported|ExtensionSupportRequired/;

/** Sends a message and follows its task until that ends or needs something. An interrupt cancels the task. */
export async function runTask(remote: Remote, request: SendMessageRequest, context: ToolContext): Promise<Task> {
  const { signal, progress } = context;
  signal.throwIfAborted();
  const { client, name: agent } = remote;
  let task: Task | undefined;
  const listening = new AbortController();
  const hangUp = (): void => void setTimeout(() => listening.abort(), task ? 0 : CANCEL_MS).unref();
  signal.addEventListener('abort', hangUp);
  try {
    try {
      for await (const { payload } of updates(remote, request, listening.signal)) {
        task = updated(task ?? Task.fromJSON({}), payload);
        // A task that is continued first comes as it was, still asking its question.
        if (signal.aborted || (!isUnderWay(task) && payload?.$case !== 'task')) break;
        if (payload?.$case === 'statusUpdate') report(task, progress);
      }
    } catch (error) {
      // A task that has an id outlives its stream.
      if (!task?.id) throw failureOf(error, agent);
      // Its last known state may be the question that this message answers.
      task = { ...task, status: undefined };
    }
    if (!task) throw new ToolError(outcomeUnknown(`${agent} ended the stream without a word`));
    return await poll(remote, task, signal);
  } finally {
    signal.removeEventListener('abort', hangUp);
    listening.abort();
    const id = task?.id || request.message?.taskId;
    if (signal.aborted && id) await cancel(client, id);
  }
}

async function* updates(
  { client, card }: Remote,
  request: SendMessageRequest,
  signal: AbortSignal,
): AsyncGenerator<StreamResponse> {
  if (card.capabilities?.streaming) return yield* client.sendMessageStream(request, { signal });
  // A blocking request would not give a new task's id, which cancelling needs.
  const configuration = SendMessageConfiguration.fromJSON({ returnImmediately: !request.message?.taskId });
  const value = await client.sendMessage({ ...request, configuration }, { signal });
  yield { payload: 'messageId' in value ? { $case: 'message', value } : { $case: 'task', value } };
}

async function poll({ client, name: agent }: Remote, known: Task, signal: AbortSignal): Promise<Task> {
  let task = known;
  let heardAt = Date.now();
  for (let polls = 0; isUnderWay(task); polls++) {
    await sleep(backoff(POLL_MS, polls), undefined, { signal });
    try {
      task = await client.getTask({ tenant: '', id: task.id }, { signal });
      heardAt = Date.now();
    } catch (error) {
      if (!(error instanceof TaskNotFoundError) && Date.now() - heardAt < OUTAGE_MS) continue;
      throw new ToolError(outcomeUnknown(`${agent} took the task, and then was lost (${reasonOf(error)})`));
    }
  }
  return task;
}

async function cancel(client: Client, id: string): Promise<void> {
  const signal = AbortSignal.timeout(CANCEL_MS);
  await client.cancelTask({ tenant: '', id, metadata: undefined }, { signal }).catch(() => {});
}

function isUnderWay({ status }: Task): boolean {
  return !status || UNDER_WAY.includes(status.state);
}

function report({ status }: Task, progress: ToolContext['progress']): void {
  for (const { content } of status?.message?.parts ?? []) if (content?.$case === 'text') progress(content.value);
}

function updated(task: Task, payload: StreamResponse['payload']): Task {
  switch (payload?.$case) {
    case 'task':
      return payload.value;
    case 'message': {
      const status = { state: TaskState.TASK_STATE_COMPLETED, message: payload.value, timestamp: undefined };
      return { ...task, contextId: payload.value.contextId, status };
    }
    case 'statusUpdate':
      return { ...task, id: payload.value.taskId, contextId: payload.value.contextId, status: payload.value.status };
    case 'artifactUpdate': {
      const { artifact, append } = payload.value;
      return artifact ? { ...task, artifacts: withArtifact(task.artifacts, artifact, append) } : task;
    }
    case undefined:
      return task;
  }
}

function withArtifact(artifacts: Artifact[], artifact: Artifact, append: boolean): Artifact[] {
  const index = artifacts.findIndex(({ artifactId }) => artifactId === artifact.artifactId);
  if (index < 0) return [...artifacts, artifact];
  const parts = append ? [...(artifacts[index]?.parts ?? []), ...artifact.parts] : artifact.parts;
  return artifacts.with(index, { ...artifact, parts });
}

function failureOf(error: unknown, agent: string): ToolError {
  const reason = reasonOf(error);
  const answer = [error, fieldsOf(error).cause].find((candidate) => candidate instanceof A2AError);
  if (neverArrived(error)) return new ToolError(notRun(`could not connect to ${agent} (${reason})`));
  if (error instanceof TurnedAway || REFUSALS.test(answer?.name ?? '')) {
    return new ToolError(notRun(`${agent} refused the request (${reason})`));
  }
  return new ToolError(outcomeUnknown(`${agent} gave no usable answer (${reason})`));
}
