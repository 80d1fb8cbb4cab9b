import { createHash } from 'node:crypto';
import type {
  AgentCard,
  CancelTaskRequest,
  GetTaskRequest,
  SendMessageRequest,
  StreamResponse,
  SubscribeToTaskRequest,
  Task,
} from '@a2a-js/sdk';
import {
  A2AError,
  ContentTypeNotSupportedError,
  PushNotificationNotSupportedError,
  RequestMalformedError,
  TaskNotCancelableError,
  UnsupportedOperationError,
} from '@a2a-js/sdk/errors';
import type { A2ARequestHandler } from '@a2a-js/sdk/server';
import { ID, LIMITS } from '../../schema/constants.js';
import { accept, Refusal } from '../../schema/refusal.js';
import { sessionId } from '../../schema/signals.js';
import { pieceOf } from '../../tools/a2a/parts.js';
import { lastSeqOf } from '../agent-session.js';
import type { Caller } from '../env.js';
import { sendWithFiles } from '../inline-files.js';
import { followTask, hasEnded, type Log, readTask, refOf, type TaskRef } from './tasks.js';

export interface A2aCaller extends Log, Caller {
  card: AgentCard;
}

const noPush = (): Promise<never> =>
  Promise.reject(new PushNotificationNotSupportedError('Subscribe to the task instead.'));

/** The operations of A2A, for one request to one agent. */
export class Handler implements A2ARequestHandler {
  constructor(private readonly caller: A2aCaller) {}

  createTaskPushNotificationConfig = noPush;
  getTaskPushNotificationConfig = noPush;
  listTaskPushNotificationConfigs = noPush;
  deleteTaskPushNotificationConfig = noPush;

  async getAgentCard(): Promise<AgentCard> {
    return this.caller.card;
  }

  async getAuthenticatedExtendedAgentCard(): Promise<never> {
    throw new UnsupportedOperationError('This agent has no extended card.');
  }

  async listTasks(): Promise<never> {
    throw new UnsupportedOperationError('Tasks are not listed here. GET /v1/sessions lists their contexts.');
  }

  sendMessage(request: SendMessageRequest): Promise<Task> {
    return this.guarded(async () => {
      const { client, signal } = this.caller;
      const ref = await this.submit(request);
      if (!request.configuration?.returnImmediately) await client.session(ref.session).outcome(ref.message, { signal });
      return (await readTask(this.caller, ref, request.configuration?.historyLength)).task;
    });
  }

  async *sendMessageStream(request: SendMessageRequest): AsyncGenerator<StreamResponse> {
    const ref = await this.guarded(() => this.submit(request));
    const start = await this.guarded(() => readTask(this.caller, ref, request.configuration?.historyLength));
    yield* followTask(this.caller, ref, start, this.caller.signal);
  }

  async *resubscribe({ id }: SubscribeToTaskRequest): AsyncGenerator<StreamResponse> {
    const start = await this.guarded(() => readTask(this.caller, refOf(id)));
    if (hasEnded(start.task)) throw new UnsupportedOperationError(`Task "${id}" has ended. Get it instead.`);
    yield* followTask(this.caller, refOf(id), start, this.caller.signal);
  }

  getTask({ id, historyLength }: Pick<GetTaskRequest, 'id' | 'historyLength'>): Promise<Task> {
    return this.guarded(async () => (await readTask(this.caller, refOf(id), historyLength)).task);
  }

  cancelTask({ id }: CancelTaskRequest): Promise<Task> {
    return this.guarded(async () => {
      const { session, message } = refOf(id);
      if (hasEnded(await this.getTask({ id }))) throw new TaskNotCancelableError(`Task "${id}" has ended.`);
      await this.caller.client.session(session).interrupt({ message });
      return this.getTask({ id });
    });
  }

  private async submit({ message, configuration }: SendMessageRequest): Promise<TaskRef> {
    const { client, agent } = this.caller;
    if (!message?.messageId) throw new RequestMalformedError('Send a message that has a messageId.');
    if (message.parts.some(({ content }) => !content)) {
      throw new RequestMalformedError('Each part needs one of text, data, raw and url.');
    }
    if (configuration?.taskPushNotificationConfig) return noPush();
    if (message.taskId) {
      const { contextId } = await this.getTask({ id: message.taskId });
      throw new UnsupportedOperationError(`A task takes one message. Send the next with the contextId "${contextId}".`);
    }
    const session = accept(sessionId, message.contextId || (await this.contextFor(message.messageId)), 'contextId');
    const ref = { session, message: ID.test(message.messageId) ? message.messageId : digestOf(message.messageId) };
    await lastSeqOf(client.session(session), agent);
    const pieces = message.parts.flatMap(pieceOf);
    const files = pieces.filter((piece) => typeof piece !== 'string');
    if (files.length > LIMITS.attachments) throw new RequestMalformedError(`Send at most ${LIMITS.attachments} files.`);
    const text = pieces.filter((piece) => typeof piece === 'string').join('\n\n');
    // In a turn of its own, so that the answer is to this message and cancelling it stops no other.
    const sent = { id: ref.message, agent: agent.name, text, metadata: message.metadata, mode: 'followup' } as const;
    await sendWithFiles(this.caller, session, sent, files);
    return ref;
  }

  /** Derived, so that a first message that is sent again finds the session that it made, also across a rename. */
  private async contextFor(message: string): Promise<string> {
    const { client, owner, agent } = this.caller;
    for (const name of agent.formerNames ?? []) {
      const session = digestOf(owner, name, message);
      if ((await lastSeqOf(client.session(session), agent)) > 0) return session;
    }
    return digestOf(owner, agent.name, message);
  }

  /** The SDK would pass any error's text on to the caller. */
  private async guarded<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof A2AError) throw error;
      if (!(error instanceof Refusal)) throw new A2AError(this.caller.explain(error));
      if (error.code === 'unsupported_media') throw new ContentTypeNotSupportedError(error.message);
      throw new RequestMalformedError(error.message);
    }
  }
}

function digestOf(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}
