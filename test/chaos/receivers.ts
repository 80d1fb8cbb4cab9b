import type { Client } from '@temporalio/client';
import type { Outcome } from 'perdure/client';
import { OWNERS } from './cast.js';

export interface Received {
  /** The owner whose receiver got it. */
  by: string;
  at: number;
  /** How many times Temporal had been lost by then. */
  era: number;
  outcome: Outcome & { session: string };
}

export const replyAddressOf = (owner: string) => ({ workflowId: `receiver:${owner}`, signal: 'outcome' });

/** A workflow for each owner, which no worker runs. Its history holds the outcomes that it was signalled. */
export class Receivers {
  private era = 0;
  private readonly kept: Received[] = [];
  private isOpen = false;

  constructor(private readonly temporal: Client) {}

  async open() {
    for (const owner of OWNERS) {
      const { workflowId } = replyAddressOf(owner);
      const options = { workflowId, taskQueue: 'nobody', workflowIdConflictPolicy: 'USE_EXISTING' } as const;
      await this.temporal.workflow.start('receiver', options);
    }
    this.isOpen = true;
  }

  /** Takes their records out of a Temporal that is about to be lost. They are ended first, so that none comes after. */
  async evacuate() {
    await Promise.all(OWNERS.map((owner) => this.handleOf(owner).terminate()));
    this.kept.push(...(await this.readHistories()));
    this.isOpen = false;
    this.era++;
  }

  async received(): Promise<Received[]> {
    return [...this.kept, ...(this.isOpen ? await this.readHistories() : [])];
  }

  private async readHistories(): Promise<Received[]> {
    const received: Received[] = [];
    for (const by of OWNERS) {
      const { events } = await this.handleOf(by).fetchHistory();
      for (const { eventTime, workflowExecutionSignaledEventAttributes: signal } of events) {
        if (!signal) continue;
        const outcome = JSON.parse(Buffer.from(signal.input.payloads[0].data).toString());
        received.push({ by, at: Number(eventTime.seconds) * 1000, era: this.era, outcome });
      }
    }
    return received;
  }

  private handleOf(owner: string) {
    return this.temporal.workflow.getHandle(replyAddressOf(owner).workflowId);
  }
}
