import type { Findings, Plan } from './campaign.js';
import { ONCE_TOOLS } from './cast.js';
import { callsOf } from './checks/effects.js';
import { repliesPaidTwice, versionChangesOf } from './checks/requests.js';
import { dataOf } from './evidence.js';

const EXAMPLES = 5;

/** What a campaign did. A run in which any of `exercised` is 0 has proved too little to pass. */
export function summarise({ kinds }: Plan, { struck, stores: { evidence, runs }, violations }: Findings) {
  const { accounts, logs } = evidence;
  const events = [...logs.values()].flat();
  const sent = accounts.flatMap((account) => account.sent);
  const commands = accounts.flatMap((account) => account.commands);
  const trespasses = accounts.flatMap((account) => account.trespasses);
  const calls = callsOf(evidence);
  const count = <T>(items: T[], test: (item: T) => unknown) => items.filter(test).length;
  const done = (...names: string[]) => count(calls, ({ name, status }) => names.includes(name) && status === 'ok');
  const waits = sent.flatMap(({ told }) => told?.after ?? []).sort((a, b) => a - b);
  const seconds = (ms = 0) => `${(ms / 1000).toFixed(1)} s`;

  const exercised = {
    'messages through the gateway': count(sent, ({ route }) => route === 'gateway'),
    'messages by signal': count(sent, ({ route }) => route === 'signal'),
    'duplicates sent on purpose': sent.flatMap(({ accepted }) => accepted.slice(1)).length,
    'messages without an id': count(sent, ({ payload }) => !payload.id),
    'commands by signal': count(commands, ({ route }) => route === 'signal'),
    'interrupts, withdrawals, clears and closes': count(commands, ({ name }) => name !== 'configure'),
    forks: count(accounts, ({ source }) => source),
    'attempts by another owner': count(trespasses, ({ answer }) => answer),
    'outcomes signalled': evidence.received.length,
    'once calls done': done(...ONCE_TOOLS),
    'idempotent calls done': done('lookup'),
    'transactional calls done': done('book'),
    'approvals decided': count(calls, ({ decision }) => decision?.by),
    'sub-agents': logs.size - accounts.length,
    summaries: dataOf(events, 'context.compacted').length,
    'requests rebuilt': dataOf(events, 'model.replied').length,
    'workflow runs replayed': runs,
  };
  const sections = {
    [`Faults: ${struck.length}`]: kinds.map((kind) => [kind, count(struck, (one) => one.kind === kind)]),
    [`Work: ${accounts.length} sessions, ${sent.length} messages, ${calls.length} calls, ${events.length} events`]:
      Object.entries(exercised),
    Consequences: Object.entries({
      'retries by senders, beyond those of their clients': accounts.reduce((sum, { retries }) => sum + retries, 0),
      'model calls logged as failed': dataOf(events, 'model.failed').length,
      'replies paid for twice': repliesPaidTwice(evidence),
      'messages sent again after a loss': count(sent, ({ resent }) => resent > 0),
      'changes of version in a session': [...logs.values()].flatMap(versionChangesOf).length,
      'calls done that only version 2 has': done('refund'),
      'calls of unknown outcome': count(calls, ({ status }) => status === 'unknown'),
      'calls started more than once': count(calls, ({ starts }) => starts.length > 1),
      'median wait for an outcome': seconds(waits[Math.floor(waits.length / 2)]),
      'longest wait for an outcome': seconds(waits.at(-1)),
    }),
  };

  const lines = Object.entries(sections).flatMap(([title, rows]) => [
    title,
    ...rows.map(([name, value]) => `  ${name.padEnd(52)}${`${value}`.padStart(8)}`),
  ]);
  lines.push(`Violations: ${violations.length}`);
  for (const guarantee of new Set(violations.map(([name]) => name))) {
    const details = violations.filter(([name]) => name === guarantee).map(([, detail]) => `    ${detail}`);
    lines.push(`  ${guarantee}: ${details.length}`, ...details.slice(0, EXAMPLES));
  }
  return { text: lines.join('\n'), unexercised: Object.keys(exercised).filter((name) => !(exercised[name] > 0)) };
}
