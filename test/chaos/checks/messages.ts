import { isDeepStrictEqual } from 'node:util';
import type { SessionEvent } from 'perdure/client';
import { type Check, dataOf, type Evidence, eventsOf, indexBy, timeOf } from '../evidence.js';
import { type Account, arrivalsOf, type Command, type Sent, tracesOf } from '../load/account.js';
import { lossAfter } from '../losses.js';

export type Story = ReturnType<typeof storiesOf>[number];

/** Each message that was sent, with all that the log and the receivers say of it. */
export function storiesOf({ accounts, logs, received, losses }: Evidence) {
  const receivedFor = indexBy(received, ({ by, outcome }) => `${by} ${outcome.session} ${outcome.id}`);
  return accounts.flatMap((account) => {
    const log = logs.get(account.id) ?? [];
    const about = indexBy(log, ({ data }) => data.id);
    return account.sent.map((message) => {
      const queued = arrivalsOf(message, log);
      const id = queued[0]?.data.id ?? message.payload.id ?? '';
      return {
        ...{ account, message, log, id, queued },
        delivered: eventsOf(about(id), 'message.delivered'),
        settled: eventsOf(about(id), 'message.settled'),
        repeated: eventsOf(about(id), 'message.repeated'),
        signalled: receivedFor(`${account.owner} ${account.id} ${id}`),
        /** The fault that may rightly have lost a raw signal of it. */
        loss: lossAfter(losses, account.id, message.since),
      };
    });
  });
}

/** A check that every message must pass. A string from `isBroken` is added to the report. */
export const ofEachMessage = (isBroken: (story: Story, evidence: Evidence) => unknown): Check =>
  function* (evidence) {
    for (const story of storiesOf(evidence)) {
      const found = isBroken(story, evidence);
      if (found) yield `${story.message.label}${typeof found === 'string' ? `: ${found}` : ''}`;
    }
  };

export const ofEachAccount = (
  check: (account: Account, log: SessionEvent[], all: Evidence) => Iterable<string>,
): Check =>
  function* (evidence) {
    for (const account of evidence.accounts) {
      for (const found of check(account, evidence.logs.get(account.id) ?? [], evidence))
        yield `${account.id}: ${found}`;
    }
  };

/** What senders sent, against the log. */
export const MESSAGE_CHECKS: Record<string, Check> = {
  // After a loss, a message with an id is sent again until it shows. One without is owed at most once.
  'message lost': ofEachMessage(
    ({ account, log, message: { accepted, payload, since }, queued }, evidence) =>
      queued.length === 0 && accepted.length > 0 && (payload.id || !mayBeLost(since, account, log, evidence)),
  ),

  'message doubled': ofEachMessage(
    ({ queued, delivered, settled }) =>
      Math.max(queued.length, delivered.length, settled.length) > 1 &&
      `queued ${queued.length}, delivered ${delivered.length}, settled ${settled.length}`,
  ),

  'message changed': ofEachMessage(({ message, queued, delivered }) =>
    [...queued, ...delivered].some(({ data }) => data.text !== message.payload.text),
  ),

  'message unsettled': ofEachMessage(({ queued, settled }) => queued.length > 0 && settled.length === 0),

  /** A raw signal may be overtaken by the gateway, which writes to the log itself, or after it was lost or failed. */
  *'message out of order'(evidence) {
    const stories = storiesOf(evidence);
    for (const [index, { account, message, queued }] of stories.entries()) {
      const before = stories[index - 1];
      if (before?.account !== account || !(queued[0]?.seq < before.queued[0]?.seq)) continue;
      const { route, resent, accepted, label } = before.message;
      const isLate = resent > 0 || accepted.length === 0;
      const mayOvertake = route === 'signal' && (message.accepted.includes('gateway') || isLate);
      if (!mayOvertake) yield `${message.label} is logged before ${label}`;
    }
  },

  'command applied twice': ofEachAccount(function* ({ commands }, log) {
    for (const [first, alike] of groupsOf(commands)) {
      const applied = tracesOf(first, log).length;
      if (applied > alike.length) yield `${describe(first)} was sent ${alike.length} times, and applied ${applied}`;
    }
  }),

  'command lost': ofEachAccount(function* (account, log, evidence) {
    const isOwed = ({ accepted, route, since }) =>
      accepted.length > 0 && (route === 'gateway' || !mayBeLost(since, account, log, evidence));
    // A withdrawal that comes too late leaves no trace.
    for (const [first, alike] of groupsOf(account.commands.filter(({ name }) => name !== 'withdraw'))) {
      const [owed, applied] = [alike.filter(isOwed).length, tracesOf(first, log).length];
      if (applied < owed) yield `${describe(first)} was accepted ${owed} times, and applied ${applied}`;
    }
  }),

  'sender refused': ofEachAccount(({ refusals }) => new Set(refusals)),

  'stream differs': ofEachAccount(function* ({ seen }, log) {
    const differs = seen.findIndex((event, index) => !isDeepStrictEqual(event, log[index]));
    if (differs !== -1) yield `item ${differs + 1} is not event ${differs + 1}`;
  }),

  /** Every fault passes, long before an agent would give up. */
  *'turn failed'({ logs }) {
    for (const [session, log] of logs) {
      for (const { status, error } of dataOf(log, 'turn.ended')) {
        if (status === 'failed') yield `${session}: ${error.message}`;
      }
    }
  },
};

const describe = ({ name, payload }: Command) => [name, payload.title ?? payload.by ?? payload.id].join(' ').trim();

/** Signals are saved in order, so a fault cannot have lost one if a later one was saved before it struck. */
function mayBeLost(since: number, { id, sent }: Account, log: SessionEvent[], { losses }: Evidence): boolean {
  const loss = lossAfter(losses, id, since);
  const isSavedBefore = (message: Sent) => arrivalsOf(message, log).some((event) => timeOf(event) < loss.from);
  const later = sent.filter((message) => message.since > since && !message.accepted.includes('gateway'));
  return loss !== undefined && !later.some((message) => message.route === 'signal' && isSavedBefore(message));
}

/** Commands that the log cannot tell apart can only be counted. */
function groupsOf(commands: Command[]) {
  const alike = indexBy(commands, describe);
  return [...new Set(commands.map(describe))].map((key) => [alike(key)[0], alike(key)] as const);
}
