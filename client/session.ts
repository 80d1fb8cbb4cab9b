import type { ContextReport } from '../context/inspect.js';
import type { Goal, GuideMode, GuideStatus } from '../schema/agenda.js';
import type { Outcome, SessionEvent } from '../schema/events.js';
import type { Attachment } from '../schema/model.js';
import type { ForkOptions, PayloadInput, Relation, SessionInput, Transcript } from '../schema/signals.js';
import type { ToolFile } from '../schema/tool.js';
import type { SessionSummary } from '../store/sessions.js';
import type {
  EraseOptions,
  PageOptions,
  RebuiltRequest,
  SessionDetails,
  StreamItem,
  StreamOptions,
  Transport,
} from './transport.js';

export type MessageInput = string | PayloadInput<'message'>;

/** A handle on one session. Making it costs nothing; the first message or import creates the session. */
export class Session {
  constructor(
    private readonly transport: Transport,
    readonly id: string,
    private readonly input: SessionInput = {},
  ) {}

  /** Returns the message's id once it is safe in the log. Give an `id` of your own to make retries harmless. */
  async send(message: MessageInput): Promise<string> {
    const payload = typeof message === 'string' ? { text: message } : message;
    const id = payload.id ?? randomId();
    await this.transport.send(this.id, { ...payload, id }, this.input);
    return id;
  }

  /** Sends a message and waits for its outcome. `signal` ends the wait, not the turn. */
  async ask(message: MessageInput, options: { signal?: AbortSignal } = {}): Promise<Outcome> {
    return this.outcome(await this.send(message), options);
  }

  outcome(id: string, { signal }: { signal?: AbortSignal } = {}): Promise<Outcome> {
    return this.transport.outcome(this.id, id, signal);
  }

  /** Stores an image, PDF or text file for this session's owner. Pass its `id` in a message's `attachments`. */
  upload(file: ToolFile): Promise<Attachment> {
    return this.transport.upload(file, this.input.owner);
  }

  events(options: PageOptions = {}): Promise<SessionEvent[]> {
    return this.transport.events(this.id, options);
  }

  /** Every event after `after`, then live ones with their deltas, until `signal` fires or the loop is left. */
  stream(options: StreamOptions = {}): AsyncIterable<StreamItem> {
    return this.transport.stream(this.id, options);
  }

  describe(): Promise<SessionDetails> {
    return this.transport.describe(this.id);
  }

  relatives(relation: Relation): Promise<SessionSummary[]> {
    return this.transport.relatives(this.id, relation);
  }

  /** What the model sees now, layer by layer. */
  context(): Promise<ContextReport> {
    return this.transport.context(this.id);
  }

  /** The exact request behind the `model.replied` event at `seq`. */
  request(seq: number): Promise<RebuiltRequest> {
    return this.transport.request(this.id, seq);
  }

  interrupt(options: PayloadInput<'interrupt'> = {}): Promise<void> {
    return this.transport.control(this.id, 'interrupt', options);
  }

  decide(decision: PayloadInput<'approval'>): Promise<void> {
    return this.transport.control(this.id, 'approval', decision);
  }

  /** Takes back one waiting message, or with `{ all: true }` all of them. */
  withdraw(which: PayloadInput<'withdraw'>): Promise<void> {
    return this.transport.control(this.id, 'withdraw', which);
  }

  pin(id: string, pinned = true): Promise<void> {
    return this.transport.control(this.id, 'pin', { id, pinned });
  }

  /** The open goals, each followed by its sub-goals. */
  goals(): Promise<Goal[]> {
    return this.transport.goals(this.id);
  }

  /** Sets a goal or, given the `id` of an open one, rewords it, finishes it or pins a message to it. Returns its id. */
  async setGoal(change: PayloadInput<'goal'>): Promise<string> {
    const { id = randomId().slice(0, 8), text } = change;
    await this.transport.control(this.id, 'goal', text === undefined ? change : { ...change, id }, this.input);
    return id;
  }

  async skills(): Promise<GuideStatus[]> {
    return (await this.transport.guides(this.id)).filter(({ kind }) => kind === 'skill');
  }

  async playbooks(): Promise<GuideStatus[]> {
    return (await this.transport.guides(this.id)).filter(({ kind }) => kind === 'playbook');
  }

  /** It holds from the next model call on. `auto` ends it too, but lets the model load it again. */
  switchSkill(name: string, mode: GuideMode): Promise<void> {
    return this.transport.control(this.id, 'skill', { name, mode }, this.input);
  }

  /** Switching one on ends the one that was active. */
  switchPlaybook(name: string, mode: GuideMode): Promise<void> {
    return this.transport.control(this.id, 'playbook', { name, mode }, this.input);
  }

  /** Rates the answer to a message. */
  feedback(feedback: PayloadInput<'feedback'>): Promise<void> {
    return this.transport.control(this.id, 'feedback', feedback);
  }

  /** Through a gateway, only the title can be set. */
  configure(changes: PayloadInput<'configure'>): Promise<void> {
    return this.transport.control(this.id, 'configure', changes);
  }

  /** Asks for all but the last exchange to be summarised. `compaction.finished` says when that is done. */
  compact(): Promise<void> {
    return this.transport.control(this.id, 'compact', {});
  }

  /** Stops any work and starts a fresh context. With `memory`, agents forget this session. The log keeps everything. */
  clear(options: PayloadInput<'clear'> = {}): Promise<void> {
    return this.transport.control(this.id, 'clear', options);
  }

  /** Stops any work, withdraws what waits and completes the workflow. The next message reopens the session. */
  close(): Promise<void> {
    return this.transport.control(this.id, 'close', {});
  }

  async fork(options: ForkOptions = {}): Promise<Session> {
    return new Session(this.transport, await this.transport.fork(this.id, options), this.input);
  }

  /** Appends an existing conversation, with no model call. Returns how many of its messages were new. */
  import(transcript: Transcript): Promise<number> {
    return this.transport.import(this.id, transcript, this.input);
  }

  transcript(): Promise<Transcript> {
    return this.transport.transcript(this.id);
  }

  /**
   * Removes this session, its sub-agents and its forks for good, and returns their ids. With `dryRun` it only names
   * them. If it fails midway, call it again.
   */
  erase(options: EraseOptions = {}): Promise<string[]> {
    return this.transport.erase(this.id, options);
  }
}

/** Browsers offer `crypto.randomUUID` only on HTTPS and localhost. */
function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}
