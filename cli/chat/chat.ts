import { randomUUID } from 'node:crypto';
import type { Client } from '../../client/client.js';
import type { Session } from '../../client/session.js';
import { type Live, watch } from '../../client/view/live.js';
import { EMPTY_VIEW } from '../../client/view/reduce.js';
import type { View, ViewMode } from '../../client/view/types.js';
import { messageOf } from '../../schema/text.js';
import type { SessionSummary } from '../../store/sessions.js';
import { type Editor, editorOf, textOf } from './editor.js';

export interface ChatOptions {
  client: Client;
  /** The id of the session to open. It need not exist yet. */
  session: string;
  /** The agent of sessions that this chat creates. */
  agent?: string;
}

export interface ChatState {
  live: Live;
  mode: ViewMode;
  editor: Editor;
  /** How many messages are on their way to the log. */
  underway: number;
  /** While the user reads back, the transcript holds still at this view, so many lines from its end. */
  scroll?: { view: View; lines: number };
  picker?: { sessions: SessionSummary[]; index: number };
  showsHelp?: boolean;
  /** What went wrong with the last thing the user did. */
  error?: string;
}

/** The state of the chat, and what a user can do to a session. It draws nothing. */
export class Chat {
  state: ChatState = { live: { view: EMPTY_VIEW }, mode: 'basic', editor: editorOf(''), underway: 0 };
  session!: Session;
  /** The size of the transcript as last drawn. */
  page = { width: 80, height: 20 };
  /** Resolves once no message is on its way. */
  sending = Promise.resolve();
  private watching?: AbortController;
  private unsent?: { id: string; text: string };
  private readonly listeners = new Set<() => void>();

  constructor(
    private readonly options: ChatOptions,
    readonly quit: () => void,
  ) {
    this.open(options.session);
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  set(change: Partial<ChatState>): void {
    this.state = { ...this.state, ...change };
    for (const listener of this.listeners) listener();
  }

  /** Shows the failure of `work`, if it fails. */
  attempt(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.set({ error: messageOf(error) }));
  }

  open(id: string, agent = this.options.agent): void {
    this.stop();
    this.watching = new AbortController();
    this.session = this.options.client.session(id, { agent });
    this.set({ live: { view: EMPTY_VIEW }, scroll: undefined, picker: undefined });
    watch(this.session, this.watching.signal, (live) =>
      this.set(live.view.isErased ? { live, scroll: undefined } : { live }),
    );
  }

  stop(): void {
    this.watching?.abort();
  }

  async pickSession(): Promise<void> {
    const sessions = await this.options.client.sessions({ children: true });
    if (sessions.length === 0) throw new Error('There are no sessions yet.');
    const current = sessions.findIndex(({ id }) => id === this.session.id);
    this.set({ picker: { sessions, index: Math.max(0, current) } });
  }

  /** Messages go one after another, to keep their order. One that fails returns to the editor. */
  send(text: string): void {
    const { session } = this;
    // A send that seemed to fail may have arrived. Under the same id, a second try cannot double it.
    const message = this.unsent?.text === text ? this.unsent : { id: randomUUID(), text };
    this.unsent = undefined;
    this.set({ underway: this.state.underway + 1 });
    this.sending = this.sending
      .then(() => session.send(message))
      .catch((error: unknown) => {
        this.unsent = message;
        this.restore(text);
        this.set({ error: messageOf(error) });
      })
      .then(() => this.set({ underway: this.state.underway - 1 }));
  }

  /** Takes the last waiting message back into the editor or, if none waits, copies the last one sent. */
  async takeBack(): Promise<void> {
    const { waiting, entries } = this.state.live.view;
    const last = waiting.findLast(({ from }) => !from);
    if (last) await this.session.withdraw({ id: last.id });
    const message = last ?? entries.findLast((entry) => entry.kind === 'message' && !entry.from);
    if (message) this.restore(message.text);
  }

  async decide(approve: boolean, reason?: string): Promise<void> {
    const [first] = this.state.live.view.approvals;
    if (!first) throw new Error('No call waits for approval.');
    await this.session.decide({ call: first.call, repeat: first.repeat ?? 0, approve, reason });
  }

  private restore(text: string): void {
    this.set({ editor: editorOf([text, textOf(this.state.editor)].filter(Boolean).join('\n')) });
  }
}
