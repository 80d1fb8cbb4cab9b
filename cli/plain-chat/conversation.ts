import { randomUUID } from 'node:crypto';
import type { Session } from '../../client/session.js';
import type { StreamItem } from '../../client/transport.js';
import type { EventData } from '../../schema/events.js';
import { erasedSession, Refusal } from '../../schema/refusal.js';

type Approval = EventData<'approval.requested'>;

/** Follows a session from now on, and knows when it is the user's turn. */
export class Conversation {
  hasFailed = false;
  private readonly unsettled = new Set<string>();
  private readonly held = new Map<string, Approval>();
  private readonly leaving = new AbortController();
  private failure?: unknown;
  private onChange = (): void => {};

  constructor(private readonly session: Session) {}

  get isWaiting(): boolean {
    return this.unsettled.size > 0;
  }

  get approval(): Approval | undefined {
    return this.held.values().next().value;
  }

  async open(show: (item: StreamItem) => void): Promise<void> {
    const details = await this.session.describe().catch((error: unknown) => {
      if (!(error instanceof Refusal && error.code === 'not_found')) throw error;
    });
    for (const approval of details?.approvals ?? []) this.held.set(approval.call, approval);
    this.follow(details?.seq, show).catch((error: unknown) => {
      this.failure = error;
      this.onChange();
    });
  }

  leave(): void {
    this.leaving.abort();
    this.onChange();
  }

  async send(text: string): Promise<void> {
    const id = randomUUID();
    this.unsettled.add(id);
    try {
      await this.session.send({ id, text });
    } catch (error) {
      this.unsettled.delete(id);
      throw error;
    }
  }

  async decide({ call, repeat = 0 }: Approval, approve: boolean, reason?: string): Promise<void> {
    // The turn may be one that began before this chat did, and its end is still worth waiting for.
    this.unsettled.add(TURN);
    await this.session.decide({ call, repeat, approve, reason });
    this.held.delete(call);
  }

  /** Resolves once all that was sent is settled, or a call waits for a decision. */
  async usersTurn(): Promise<void> {
    while (this.isWaiting && !this.approval && !this.failure && !this.leaving.signal.aborted) {
      await new Promise<void>((resolve) => {
        this.onChange = resolve;
      });
    }
    if (this.failure) throw this.failure;
  }

  private async follow(after: number | undefined, show: (item: StreamItem) => void): Promise<void> {
    for await (const item of this.session.stream({ after, signal: this.leaving.signal })) {
      show(item);
      this.track(item);
      this.onChange();
    }
  }

  private track({ type, data }: StreamItem): void {
    if (type === 'session.erased') throw erasedSession(this.session.id);
    if (type === 'approval.requested') this.held.set(data.call, data);
    if (type === 'approval.decided' || type === 'tool.finished') this.held.delete(data.call);
    if (type === 'turn.ended' || type === 'child.replied') this.unsettled.delete(TURN);
    if (type === 'message.settled' && this.unsettled.delete(data.id)) {
      this.hasFailed ||= data.status === 'failed' || data.status === 'rejected';
    }
  }
}

/** Stands among the unsettled messages for the turn in progress. No message can have this id. */
const TURN = '';
