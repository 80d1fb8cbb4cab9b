import { setTimeout as sleep } from 'node:timers/promises';
import type { Client as TemporalClient } from '@temporalio/client';
import { type Client, type Outcome, Refusal, type Session, type SessionEvent } from 'perdure/client';
import { call } from '../support/script.js';
import type { Dice } from './dice.js';

/** The last line of a message, which the model obeys. */
const ORDERS = [
  'call send lookup book',
  'call pay book',
  call('helper', { task: 'call book send' }),
  'hello',
  call('spawn_agent', { task: 'call lookup book', agent: 'helper' }),
  'call send',
  call('helper', { task: 'call pay' }),
  'call book lookup',
];
const ROUTES = ['gateway', 'signal'] as const;
const LATER_MODES = ['next', 'next', 'followup', 'followup', 'steer', 'interrupt'] as const;
/** Enough for every session to outgrow its context budget, however short the campaign. */
const LEAST_MESSAGES = 4;

type Route = (typeof ROUTES)[number];

export interface Sent {
  payload: { id: string; text: string; mode: (typeof LATER_MODES)[number] };
  route: Route;
  /** Messages of one burst are sent without waiting for each other's outcomes. */
  burst: number;
  /** The routes by which a copy was accepted. */
  accepted: Route[];
  /** What the gateway said, and how many milliseconds after the first try. */
  told?: { outcome: Outcome; after: number };
  since: number;
}

/** The user of one session. It retries whatever fails, and remembers what it sent and what it was told. */
export class Sender {
  readonly id: string;
  readonly sent: Sent[] = [];
  /** What its event stream gave it. */
  readonly seen: SessionEvent[] = [];
  readonly decisions = new Map<string, boolean>();
  readonly refusals: string[] = [];
  /** A workflow that no worker runs. Its history holds the outcomes that it was signalled. */
  readonly receiver: string;
  retries = 0;
  private bursts = 0;
  private readonly agent: string;
  private readonly session: Session;

  constructor(
    private readonly index: number,
    gateway: Client,
    private readonly temporal: TemporalClient,
    private readonly dice: Dice,
    private readonly signal: AbortSignal,
  ) {
    this.id = `s${index}`;
    this.receiver = `receiver:${this.id}`;
    this.agent = `clerk-${index % 3}`;
    this.session = gateway.session(this.id, { agent: this.agent });
  }

  async open() {
    await this.temporal.workflow.start('receiver', { workflowId: this.receiver, taskQueue: 'nobody' });
    this.inBackground(() => this.follow());
  }

  /** Sends nothing while it waits for an outcome, since a message would wake a session that is stuck. */
  async converse(pauseMs: number, goesOn: () => boolean) {
    while (goesOn() || this.sent.length < LEAST_MESSAGES) {
      if (goesOn()) await sleep(this.dice.between(0, 2 * pauseMs), undefined, { signal: this.signal });
      const burst = [await this.send('next')];
      while (this.dice.chance(0.2)) {
        await sleep(this.dice.between(0, 600));
        burst.push(await this.send(this.dice.pick(LATER_MODES)));
      }
      await Promise.all(burst.map((message) => this.awaitOutcome(message)));
      if (this.bursts++ === 0 || this.dice.chance(0.1)) await this.submit(burst[0], 'signal');
    }
  }

  async sayGoodbye() {
    await this.awaitOutcome(await this.send('next', 'goodbye'));
  }

  private async send(mode: Sent['payload']['mode'], order = ORDERS[(this.index + this.sent.length) % ORDERS.length]) {
    const id = `${this.id}-${this.sent.length}`;
    const text = `#${id}\n${'Some words to fill the context. '.repeat(this.dice.between(50, 90))}\n${order}`;
    const message: Sent = {
      payload: { id, text, mode },
      route: this.dice.pick(ROUTES),
      burst: this.bursts,
      accepted: [],
      since: Date.now(),
    };
    this.sent.push(message);
    const routes = [message.route, ...(this.dice.chance(0.25) ? [this.dice.pick(ROUTES)] : [])];
    await Promise.all(routes.map((route) => this.submit(message, route)));
    return message;
  }

  private async submit({ payload, accepted }: Sent, route: Route) {
    const replyTo = { workflowId: this.receiver, signal: 'outcome' };
    await this.persist(() =>
      route === 'gateway' ? this.session.send(payload) : this.signalWithStart('message', { ...payload, replyTo }),
    );
    accepted.push(route);
  }

  private async awaitOutcome(message: Sent) {
    const { id } = message.payload;
    // The gateway knows of a signal only once the workflow has saved it.
    await this.sees('message.queued', id);
    const outcome = await this.persist(() => this.session.outcome(id, { signal: this.signal }));
    message.told = outcome && { outcome, after: Date.now() - message.since };
    await this.sees('message.settled', id);
  }

  private async sees(wanted: string, id: string) {
    const isIt = ({ type, data }) => type === wanted && data.id === id;
    while (!this.seen.findLast(isIt)) await sleep(100, undefined, { signal: this.signal });
  }

  /** One stream for the whole campaign: to resume it is the client's job. */
  private async follow() {
    for await (const item of this.session.stream({ signal: this.signal })) {
      if (!('seq' in item)) continue;
      this.seen.push(item);
      if (item.type === 'approval.requested') this.inBackground(() => this.decide(item.data.call));
    }
  }

  private async decide(call: string) {
    const decision = { call, approve: this.decisions.size % 3 !== 2, by: 'sender' };
    const bySignal = (this.index + this.decisions.size) % 2 === 0;
    this.decisions.set(call, decision.approve);
    // A later message may have stopped the call, and so decided it.
    const unlessDecided = (error) => error.code === 'conflict' || Promise.reject(error);
    await this.persist(() =>
      bySignal ? this.signalWithStart('approval', decision) : this.session.decide(decision).catch(unlessDecided),
    );
  }

  private signalWithStart(signal: string, payload: object) {
    const start = { workflowId: `session:${this.id}`, taskQueue: 'perdure', args: [{ agent: this.agent }] };
    return this.temporal.withDeadline(Date.now() + 5000, () =>
      this.temporal.workflow.signalWithStart('session', { ...start, signal, signalArgs: [payload] }),
    );
  }

  private async persist<T>(attempt: () => Promise<T>): Promise<T> {
    for (; ; this.retries++) {
      try {
        return await attempt();
      } catch (error) {
        if (error instanceof Refusal) this.refusals.push(`${error.code}: ${error.message}`);
        await sleep(500, undefined, { signal: this.signal });
      }
    }
  }

  private inBackground(work: () => Promise<void>) {
    work().catch((error) => this.signal.aborted || this.refusals.push(`${error}`));
  }
}
