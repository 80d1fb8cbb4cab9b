import { setTimeout as sleep } from 'node:timers/promises';
import { type Client, Refusal, type Session } from 'perdure/client';
import type { Cluster } from '../cluster.js';
import { lossAfter } from '../losses.js';
import type { Account } from './account.js';

/** Time for the stream to show a signal that was saved after all. To send it again would wake the session. */
const SETTLE_MS = 2000;

export interface Connections {
  cluster: Cluster;
  /** A client of the gateway for each owner. */
  gateways: Record<string, Client>;
  /** A trusted service's client, which goes to the servers themselves. */
  direct: Client;
  signal: AbortSignal;
}

/** The ways to one session, and how to cope when they fail. */
export class Line {
  readonly session: Session;

  constructor(
    readonly connections: Connections,
    readonly account: Account,
    readonly agent: string,
  ) {
    this.session = connections.gateways[account.owner].session(account.id, { agent });
  }

  /** One raw signal-with-start. */
  signal(signal: string, payload: object, owner = this.account.owner) {
    const { client } = this.connections.cluster;
    const args = [{ agent: this.agent, owner }];
    const start = { workflowId: `session:${this.account.id}`, taskQueue: 'perdure', args };
    return client.withDeadline(Date.now() + 5000, () =>
      client.workflow.signalWithStart('session', { ...start, signal, signalArgs: [payload] }),
    );
  }

  async persist<T>(attempt: () => Promise<T>): Promise<T> {
    for (; ; this.account.retries++) {
      try {
        return await attempt();
      } catch (error) {
        this.noteRefusal(error);
        await this.pause(500);
      }
    }
  }

  /** Whether one try was accepted. */
  tryOnce(attempt: Promise<unknown>): Promise<boolean> {
    return attempt.then(
      () => true,
      (error) => {
        this.noteRefusal(error);
        return false;
      },
    );
  }

  async until(holds: () => unknown) {
    while (!holds()) await this.pause(100);
  }

  /** Waits for a raw signal to show in the log. False if a fault may have lost it. Any other loss leaves it waiting. */
  async isSaved(sentAt: number, shows: () => unknown): Promise<boolean> {
    const { losses } = this.connections.cluster;
    await this.until(() => shows() || lossAfter(losses, this.account.id, sentAt)?.to < Date.now() - SETTLE_MS);
    return Boolean(shows());
  }

  pause(ms: number) {
    return sleep(ms, undefined, { signal: this.connections.signal });
  }

  inBackground(work: () => Promise<void>) {
    work().catch((error) => this.connections.signal.aborted || this.account.refusals.push(`${error}`));
  }

  private noteRefusal(error: unknown) {
    if (error instanceof Refusal) this.account.refusals.push(`${error.code}: ${error.message}`);
  }
}

/** For a request that the session may rightly have moved past, or that an earlier try has carried out. */
export const unlessConflict = (error) => error.code === 'conflict' || Promise.reject(error);
