import type { SessionEvent } from 'perdure/client';
import { labelOf } from '../cast.js';
import { type Call, callsOf } from '../checks/effects.js';
import { type Story, storiesOf } from '../checks/messages.js';
import { type Evidence, eventsOf, timeOf } from '../evidence.js';
import { tracesOf } from '../load/account.js';

type Sabotage = (evidence: Evidence) => unknown;

function found<T>(item: T | undefined, what: string): T {
  if (!item) throw new Error(`The run has no ${what} to sabotage. Give it more sessions.`);
  return item;
}

/** Corrupts what is known of the first answered message that `suits`. */
const onMessage =
  (corrupt: (story: Story, evidence: Evidence) => unknown, suits = (_story: Story): unknown => true): Sabotage =>
  (evidence) => {
    const isFit = (story: Story) => story.settled[0]?.data.status === 'answered' && suits(story);
    corrupt(found(storiesOf(evidence).find(isFit), 'suitable message'), evidence);
  };

/** Corrupts what is known of the first call of a tool that succeeded. */
const onCall =
  (tool: string, corrupt: (call: Call, evidence: Evidence) => unknown): Sabotage =>
  (evidence) => {
    const call = callsOf(evidence).find(({ name, status }) => name === tool && status === 'ok');
    corrupt(found(call, `finished call of ${tool}`), evidence);
  };

/** Corrupts the first event that a command left. */
const onCommand =
  (names: string[], corrupt: (trace: SessionEvent, log: SessionEvent[], evidence: Evidence) => unknown): Sabotage =>
  (evidence) => {
    const traces = evidence.accounts.flatMap(({ id, commands }) => {
      const log = evidence.logs.get(id);
      const fit = commands.filter(({ name, accepted }) => names.includes(name) && accepted.length > 0);
      return fit.flatMap((command) => tracesOf(command, log).map((trace) => ({ trace, log })));
    });
    const { trace, log } = found(traces[0], `applied ${names.join(' or ')}`);
    corrupt(trace, log, evidence);
  };

const remove = <T>(items: T[], item: T) => items.splice(items.indexOf(item), 1);
const set = Object.assign;
const hasId = ({ message }: Story) => message.payload.id;
const hasNoId = ({ message }: Story) => !message.payload.id && message.accepted.length > 0;
const wasSignalledOnce = ({ signalled }: Story) => signalled.length === 1;
const isGoodbye = ({ message }: Story) => message.payload.text.endsWith('goodbye');
const foreignLabel = labelOf('stranger', 's0', 0);

/** For each check of the evidence, one or more ways in which a faulty system would have left it. */
export const EVIDENCE_SABOTAGES: Record<string, Sabotage | Sabotage[]> = {
  'message lost': [
    onMessage(({ log, queued }) => remove(log, queued[0]), hasId),
    onMessage(({ log, queued }, { losses }) => [remove(log, queued[0]), losses.splice(0)], hasNoId),
  ],
  'message doubled': [
    onMessage(({ log, delivered }) => log.push(delivered[0])),
    onMessage(({ log, queued: [event] }) => log.push({ ...event, data: { ...event.data, id: 'other' } }), hasNoId),
  ],
  'message changed': onMessage(({ delivered }) => set(delivered[0].data, { text: 'Something else' })),
  'message unsettled': onMessage(({ log, settled }) => remove(log, settled[0])),
  'message out of order': onMessage(
    ({ queued }) => set(queued[0], { seq: 0 }),
    (story) => isGoodbye(story) && story.account.sent.at(-2).route === 'gateway',
  ),
  'command applied twice': [
    onCommand(['configure'], (trace, log) => log.push(trace)),
    onCommand(['clear', 'close'], (trace, log) => log.push(...Array(100).fill(trace))),
  ],
  'command lost': onCommand(['configure'], (trace, log, { losses }) => [remove(log, trace), losses.splice(0)]),
  'sender refused': ({ accounts }) => accounts[0].refusals.push('invalid: Refused for no reason.'),
  'stream differs': ({ accounts }) => accounts[0].seen.splice(2, 1),
  'turn failed': onMessage(({ log }) =>
    set(eventsOf(log, 'turn.ended')[0].data, { status: 'failed', error: { message: 'Overloaded' } }),
  ),

  'wrong outcome': [
    onMessage(({ settled }) => set(settled[0].data, { text: 'Words that the model never said' })),
    onMessage(({ settled }) => set(settled[0].data, { status: 'interrupted' }), isGoodbye),
    onMessage(({ settled }) => set(settled[0].data, { status: 'withdrawn' }), isGoodbye),
    onMessage(
      ({ settled }, { requests }) => set(settled[0].data, { text: requests.find((r) => r.said).said }),
      isGoodbye,
    ),
    onMessage(({ settled }, { requests }) =>
      requests.find(({ said }) => said === settled[0].data.text).shown.push(labelOf('acme', 'elsewhere', 0)),
    ),
  ],
  'outcome untold': onMessage(({ message }) => set(message, { told: undefined }), hasId),
  'outcome differs': [
    onMessage(({ message }) => set(message.told.outcome, { text: 'Another answer' }), hasId),
    onMessage(({ signalled }) => set(signalled[0].outcome, { text: 'Another answer' }), wasSignalledOnce),
  ],
  'outcome not signalled': onMessage(({ signalled }, { received }) => remove(received, signalled[0]), wasSignalledOnce),
  'outcome signalled twice': onMessage(({ signalled }, { received }) => received.push(signalled[0]), wasSignalledOnce),

  'effect unlogged': [
    onCall('send', ({ session, starts }, { logs }) => remove(logs.get(session), starts[0])),
    ({ effects }) => effects.push({ ...effects[0], key: 'call_of_nobody' }),
  ],
  'once effect repeated': onCall('send', ({ runs }, { effects }) => effects.push(runs[0])),
  'transactional effect not exactly once': [
    onCall('book', ({ rows }, { ledger }) => ledger.push(rows[0])),
    onCall('book', ({ rows }, { ledger }) => remove(ledger, rows[0])),
  ],
  'wrong result': [
    onCall('send', ({ finish }) => set(finish.data, { status: 'skipped' })),
    onCall('helper', ({ finish }) =>
      set(finish.data, { status: 'error', text: 'Sub-agent x did not finish (failed).' }),
    ),
  ],
  'result not what the tool returned': ['send', 'book', 'helper'].map((tool) =>
    onCall(tool, ({ finish }) => set(finish.data, { text: `${tool} done` })),
  ),
  'repeatable call without its result': onCall('lookup', ({ finish }) => set(finish.data, { status: 'unknown' })),
  // The worker is killed, but only after the call was given up.
  'unknown on a live worker': onCall('send', ({ finish, runs }, { workers }) => {
    set(finish.data, { status: 'unknown' });
    const killedAt = timeOf(finish) + 1;
    set(
      found(
        workers.find(({ pid }) => pid === runs[0].pid),
        'worker',
      ),
      { killedAt, to: killedAt },
    );
  }),
  'ran unapproved': onCall('pay', ({ answer }) => set(answer, { approve: false })),
  'ran with other arguments than approved': onCall('pay', ({ runs }) => set(runs[0].input, { amount: 1000 })),
  'decision differs': onCall('pay', ({ decision }) => set(decision, { approve: false })),
  'refused by a worker without the tool': onCall('send', ({ finish, reply }) => {
    set(finish, { at: reply.at });
    set(finish.data, { status: 'refused', text: 'Unknown tool "send".' });
  }),

  'invalid request': ({ refusals }) => refusals.push({ protocol: 'chat', violations: ['A call has no result'] }),
  'model asked after its reply was stored': onMessage(({ settled: [settled] }, { requests }) => {
    const answered = requests.find(({ said }) => said === settled.data.text);
    requests.push({ ...answered, at: timeOf(settled) + 5000, said: undefined });
  }, isGoodbye),
  'epochs flip between versions': onMessage(({ log }) => {
    const [setup] = eventsOf(log, 'agent.configured');
    const at = new Date(Date.now() + 60_000).toISOString();
    for (const version of [1, 2, 1, 2]) {
      log.push({ ...setup, seq: log.length + 1, at, data: { ...setup.data, instructions: `version ${version}` } });
    }
  }),

  'trespass not refused': ({ accounts }) => {
    const answered = accounts.flatMap(({ trespasses }) => trespasses).find(({ answer }) => answer);
    set(found(answered, 'trespass'), { answer: 'allowed' });
  },
  'text crossed owners': [
    onMessage(({ queued }) => set(queued[0].data, { text: foreignLabel })),
    ({ requests }) => requests.find(({ shown }) => shown.length > 0).shown.push(foreignLabel),
    onMessage(({ signalled }) => set(signalled[0], { by: 'stranger' }), wasSignalledOnce),
  ],
  'process crashed': ({ crashes }) => crashes.push('perdure worker ended (1).'),
};
