import { call } from '../../support/script.js';
import { labelOf, OWNERS } from '../cast.js';
import type { Dice } from '../dice.js';
import { replyAddressOf } from '../receivers.js';
import { type Account, arrivalsOf, type Command, type Mode, type Route, type Sent } from './account.js';
import { decide } from './approvals.js';
import { type Connections, Line, unlessConflict } from './line.js';
import { trespass } from './trespass.js';

/** The last line of a message, which the model obeys. */
const ORDERS = [
  'call send lookup book',
  'call pay book',
  call('helper', { task: 'call book send' }),
  'hello',
  call('spawn_agent', { task: 'call lookup book', agent: 'helper' }),
  'call send refund',
  call('helper', { task: 'call pay' }),
  'call book lookup',
  'call refund pay',
];
/** What a sender does in each burst after its first message. They take turns, so that even a short campaign has all. */
const ACTS = [
  ...['nothing', 'configure', 'unnamed', 'trespass', 'nothing', 'interrupt', 'unnamed', 'fork'],
  ...['nothing', 'withdraw', 'trespass', 'close', 'nothing', 'unnamed', 'configure', 'clear'],
];
const ROUTES: Route[] = ['gateway', 'signal'];
const LATER_MODES: Mode[] = ['next', 'next', 'followup', 'followup', 'steer', 'interrupt'];
/** Enough for every session to outgrow its context budget, however short the campaign. */
const LEAST_BURSTS = 4;

/** The user of one session. It retries whatever has an id, and keeps an account of what it sent and was told. */
export class Sender {
  readonly account: Account;
  private readonly line: Line;
  private bursts = 0;

  /** It adds itself to `crowd`, and later the senders of its forks. */
  constructor(
    private readonly index: number,
    private readonly connections: Connections,
    private readonly dice: Dice,
    private readonly crowd: Sender[],
    source?: Account,
  ) {
    const owner = OWNERS[index % OWNERS.length];
    const name = source ? `${source.name}f${source.sent.length}` : `s${index}`;
    const id = index % 4 === 3 ? name : `${owner}:${name}`;
    const records = { sent: [], commands: [], trespasses: [], seen: [], decisions: new Map(), refusals: [] };
    this.account = { id, owner, name, source: source?.name, ...records, retries: 0 };
    this.line = new Line(connections, this.account, `clerk-${(index + Math.floor(index / 3)) % 3}`);
  }

  get id() {
    return this.account.id;
  }

  get name() {
    return this.account.name;
  }

  open() {
    this.crowd.push(this);
    this.line.inBackground(() => this.follow());
  }

  /** Sends nothing while it waits for an outcome, since a message would wake a session that is stuck. */
  async converse(pauseMs: number, goesOn: () => boolean) {
    for (; goesOn() || this.bursts < LEAST_BURSTS; this.bursts++) {
      if (goesOn()) await this.line.pause(this.dice.between(0, 2 * pauseMs));
      const start = this.account.sent.length;
      const first = await this.send('next');
      await this.act(ACTS[(this.index * LEAST_BURSTS + this.bursts) % ACTS.length]);
      while (this.dice.chance(0.15)) {
        await this.line.pause(this.dice.between(0, 600));
        await this.send(this.dice.pick(LATER_MODES));
      }
      await Promise.all(this.account.sent.slice(start).map((message) => this.awaitOutcome(message)));
      if (this.bursts === 0 || this.dice.chance(0.1)) await this.submit(first, 'signal');
    }
  }

  async sayGoodbye() {
    await this.awaitOutcome(await this.send('next', 'goodbye'));
  }

  private async act(act: string) {
    if (act === 'nothing') return;
    const { dice, account } = this;
    const name = `${account.name} command ${account.commands.length}`;
    await this.line.pause(dice.between(0, 800));
    switch (act) {
      case 'unnamed':
        return this.sendUnnamed();
      case 'trespass':
        return trespass(this.line, this.index + account.trespasses.length);
      case 'fork':
        return this.fork();
      case 'configure':
        // The client would try this one again, and the log could not tell that from a command that was applied twice.
        return this.command('configure', { title: name }, 'signal');
      case 'interrupt': {
        const route = dice.pick(ROUTES);
        // The gateway puts in the name of its caller.
        const by = route === 'gateway' ? account.owner : name;
        return this.command('interrupt', { by, mode: dice.pick(['hard', 'gentle']) }, route);
      }
      case 'withdraw': {
        const { payload, route } = await this.send('followup');
        // By the message's own route, which cannot overtake it.
        return this.command('withdraw', { id: payload.id }, route);
      }
      default:
        return this.command(act as 'clear' | 'close', {});
    }
  }

  private compose(mode: Mode, route: Route, order?: string): Sent {
    const { owner, name, sent } = this.account;
    const label = labelOf(owner, name, sent.length);
    const filler = 'Some words to fill the context. '.repeat(this.dice.between(50, 90));
    const text = `${label}\n${filler}\n${order ?? ORDERS[(this.index + sent.length) % ORDERS.length]}`;
    const payload = { id: `${name}-${sent.length}`, text, mode };
    sent.push({ label, payload, route, accepted: [], signals: 0, resent: 0, since: Date.now() });
    return sent.at(-1);
  }

  private async send(mode: Mode, order?: string) {
    const message = this.compose(mode, this.dice.pick(ROUTES), order);
    const routes = [message.route, ...(this.dice.chance(0.25) ? [this.dice.pick(ROUTES)] : [])];
    await Promise.all(routes.map((route) => this.submit(message, route)));
    return message;
  }

  private async sendUnnamed() {
    const message = this.compose('followup', 'signal');
    delete message.payload.id;
    if (await this.line.tryOnce(this.signalMessage(message))) message.accepted.push('signal');
  }

  private async submit(message: Sent, route: Route) {
    const { line } = this;
    await line.persist(() => (route === 'gateway' ? line.session.send(message.payload) : this.signalMessage(message)));
    message.accepted.push(route);
  }

  private signalMessage(message: Sent) {
    const { owner } = this.account;
    message.signals++;
    return this.line.signal('message', { ...message.payload, owner, replyTo: replyAddressOf(owner) });
  }

  private async command(name: Command['name'], payload: Command['payload'], route = this.dice.pick(ROUTES)) {
    const { line, account } = this;
    const command: Command = { name, payload, route, accepted: [], since: Date.now() };
    account.commands.push(command);
    const attempt = route === 'signal' ? line.signal(name, payload) : line.session[name](payload).catch(unlessConflict);
    if (await line.tryOnce(attempt)) command.accepted.push(route);
  }

  /** Branches off in the middle of a turn, and has one exchange there. */
  private async fork() {
    const fork = new Sender(this.index, this.connections, this.dice, this.crowd, this.account);
    const options = { id: fork.id, history: this.dice.pick(['summary', 'exact'] as const) };
    await this.line.persist(() => this.line.session.fork(options).catch(unlessConflict));
    fork.open();
    await fork.awaitOutcome(await fork.send('next'));
  }

  private async awaitOutcome(message: Sent) {
    const { line, account } = this;
    if (message.accepted.length === 0) return;
    // The gateway knows of a signal only once the workflow has saved it.
    const arrival = () => arrivalsOf(message, account.seen)[0];
    if (message.accepted.includes('gateway')) await line.until(arrival);
    for (let sentAt = message.since; !(await line.isSaved(sentAt, arrival)); message.resent++) {
      if (!message.payload.id) return;
      sentAt = Date.now();
      await this.submit(message, 'signal');
    }
    const { id } = arrival().data;
    const outcome = await line.persist(() => line.session.outcome(id, { signal: this.connections.signal }));
    message.told = outcome && { outcome, after: Date.now() - message.since };
    await line.until(() => account.seen.findLast(({ type, data }) => type === 'message.settled' && data.id === id));
  }

  /** One stream for the whole campaign: to resume it is the client's job. */
  private async follow() {
    const { line } = this;
    for await (const item of line.session.stream({ signal: this.connections.signal })) {
      if (!('seq' in item)) continue;
      this.account.seen.push(item);
      if (item.type === 'approval.requested') line.inBackground(() => decide(line, item));
    }
  }
}
