import type { ContextReport } from '../context/inspect.js';
import { type SessionMembers, sessionMembers } from '../features/client.js';
import type { OperationCall, OperationRequest, Route } from '../features/operation.js';
import type { Outcome, SessionEvent } from '../schema/events.js';
import type { Attachment } from '../schema/model.js';
import { Refusal } from '../schema/refusal.js';
import { ownerInId } from '../schema/session-id.js';
import type { ForkOptions, Relation, SessionInput, Transcript } from '../schema/signals.js';
import { randomId } from '../schema/text.js';
import type { ToolFile } from '../schema/tool.js';
import type { PayloadInput } from '../session/signals.js';
import type { SessionSummary } from '../store/sessions.js';
import type { CoreOperations } from './operations/index.js';
import type { RebuiltRequest, SessionDetails } from './operations/shapes.js';
import type { EraseOptions, PageOptions, StreamItem, StreamOptions, Transport } from './transport.js';

export type MessageInput = string | PayloadInput<'message'>;

/** A handle on one session. Making it costs nothing; the first message or import creates the session. */
export interface Session extends CoreSession, SessionMembers {}

export function sessionHandle(transport: Transport, id: string, input: SessionInput = {}): Session {
  const call = (route: Route, request: OperationRequest = {}): Promise<never> =>
    transport.request(route, { owner: input.owner, ...request, params: { ...request.params, id } }) as Promise<never>;
  return Object.assign(new CoreSession(transport, call, id, input), sessionMembers(call, input));
}

// A late second try of an interrupt, a clear or a close could hit the next turn, so those are `ifRefused`.
class CoreSession {
  constructor(
    private readonly transport: Transport,
    private readonly call: OperationCall<CoreOperations>,
    readonly id: string,
    private readonly input: SessionInput,
  ) {}

  /** Returns the message's id once it is safe in the log. Give an `id` of your own to make retries harmless. */
  async send(message: MessageInput): Promise<string> {
    const payload = typeof message === 'string' ? { text: message } : message;
    if ('agent' in payload)
      throw new Refusal('invalid', 'Invalid message: name the agent in client.session(id, { agent }).');
    const id = payload.id ?? randomId();
    const { input } = this;
    await this.call('POST /v1/sessions/{id}/messages', { body: { agent: input.agent, ...payload, id }, input });
    return id;
  }

  /** Sends a message and waits for its outcome. `signal` ends the wait, not the turn. */
  async ask(message: MessageInput, options: { signal?: AbortSignal } = {}): Promise<Outcome> {
    return this.outcome(await this.send(message), options);
  }

  outcome(id: string, { signal }: { signal?: AbortSignal } = {}): Promise<Outcome> {
    return this.call('GET /v1/sessions/{id}/messages/{message}', { params: { message: id }, signal, retry: 'always' });
  }

  /** Stores an image, PDF or text file for this session's owner. Pass its `id` in a message's `attachments`. */
  upload({ name, ...file }: ToolFile): Promise<Attachment> {
    return this.call('POST /v1/blobs', {
      query: { name: name ?? undefined },
      file,
      owner: this.input.owner ?? ownerInId(this.id),
      retry: 'ifRefused',
    });
  }

  async events({ after, limit }: PageOptions = {}): Promise<SessionEvent[]> {
    return (await this.call('GET /v1/sessions/{id}/events', { query: { after, limit } })).events;
  }

  /** Every event after `after`, then live ones with their deltas, until `signal` fires or the loop is left. */
  stream(options: StreamOptions = {}): AsyncIterable<StreamItem> {
    return this.transport.stream(this.id, options, this.input.owner);
  }

  describe(): Promise<SessionDetails> {
    return this.call('GET /v1/sessions/{id}');
  }

  async relatives(relation: Relation): Promise<SessionSummary[]> {
    return (await this.call('GET /v1/sessions/{id}/relatives', { query: { relation } })).sessions;
  }

  /** What the model sees now, layer by layer. */
  context(): Promise<ContextReport> {
    return this.call('GET /v1/sessions/{id}/context');
  }

  /** The exact request behind the `model.replied` event at `seq`. */
  request(seq: number): Promise<RebuiltRequest> {
    return this.call('GET /v1/sessions/{id}/requests/{seq}', { params: { seq } });
  }

  async interrupt(options: PayloadInput<'interrupt'> = {}): Promise<void> {
    await this.call('POST /v1/sessions/{id}/interrupt', { body: options, retry: 'ifRefused' });
  }

  async decide(decision: PayloadInput<'approval'>): Promise<void> {
    await this.call('POST /v1/sessions/{id}/approvals', { body: decision });
  }

  /** Takes back one waiting message, or with `{ all: true }` all of them. */
  async withdraw(which: PayloadInput<'withdraw'>): Promise<void> {
    await this.call('POST /v1/sessions/{id}/withdraw', { body: which, retry: 'ifRefused' });
  }

  /** Runs a failed message again. No tool that has its result is run again, and `outcome(id)` waits for the new one. */
  async retry(message: string | PayloadInput<'retry'>): Promise<void> {
    const body = typeof message === 'string' ? { id: message } : message;
    await this.call('POST /v1/sessions/{id}/retry', { body, retry: 'ifRefused' });
  }

  async pin(id: string, pinned = true): Promise<void> {
    await this.call('POST /v1/sessions/{id}/pin', { body: { id, pinned } });
  }

  /** Rates the answer to a message. */
  async feedback(feedback: PayloadInput<'feedback'>): Promise<void> {
    await this.call('POST /v1/sessions/{id}/feedback', { body: feedback });
  }

  /** Through a gateway, only the title and the agent can be set. */
  async configure(changes: PayloadInput<'configure'>): Promise<void> {
    await this.call('PATCH /v1/sessions/{id}', { body: changes });
  }

  /** Asks for all but the last exchange to be summarised. `compaction.finished` says when that is done. */
  async compact(): Promise<void> {
    await this.call('POST /v1/sessions/{id}/compact', { body: {} });
  }

  /** Stops any work and starts a fresh context. With `memory`, agents forget this session. The log keeps everything. */
  async clear(options: PayloadInput<'clear'> = {}): Promise<void> {
    await this.call('POST /v1/sessions/{id}/clear', { body: options, retry: 'ifRefused' });
  }

  /** Stops any work, withdraws what waits and completes the workflow. The next message reopens the session. */
  async close(): Promise<void> {
    await this.call('POST /v1/sessions/{id}/close', { body: {}, retry: 'ifRefused' });
  }

  async fork(options: ForkOptions = {}): Promise<Session> {
    const { id } = await this.call('POST /v1/sessions/{id}/fork', { body: options, retry: 'ifRefused' });
    return sessionHandle(this.transport, id, this.input);
  }

  /** Appends an existing conversation, with no model call. Returns how many of its messages were new. */
  async import(transcript: Transcript): Promise<number> {
    const { input } = this;
    const body = { ...transcript, agent: input.agent };
    return (await this.call('POST /v1/sessions/{id}/import', { body, input, retry: 'ifRefused' })).imported;
  }

  transcript(): Promise<Transcript> {
    return this.call('GET /v1/sessions/{id}/transcript');
  }

  /**
   * Removes this session, its sub-agents and its forks for good, and returns their ids. With `dryRun` it only names
   * them. If it fails midway, call it again.
   */
  async erase({ dryRun }: EraseOptions = {}): Promise<string[]> {
    return (await this.call('DELETE /v1/sessions/{id}', { query: { dryRun } })).sessions;
  }
}
