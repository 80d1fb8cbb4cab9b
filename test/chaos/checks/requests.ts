import { type Check, type Evidence, eventsOf, indexBy, timeOf } from '../evidence.js';
import type { Span } from '../member.js';

/** An attempt reads the log a moment before its request arrives, and another may commit in that moment. */
const RACE_MS = 3000;
/** How long after a worker has come or gone the others may take to notice. */
const NOTICE_MS = 15_000;

const overlaps = (a: Span, b: Span) => a.from <= b.to && b.from <= a.to;

/** What the model was asked, against the log. */
export const REQUEST_CHECKS: Record<string, Check> = {
  'invalid request': ({ refusals }) =>
    refusals.map(({ protocol, violations }) => `${protocol}: ${violations.join('; ')}`),

  *'model asked after its reply was stored'({ logs, requests, workers }) {
    const saying = indexBy(requests, ({ said }) => said);
    const alike = indexBy(requests, ({ digest }) => digest);
    for (const [session, log] of logs) {
      for (const reply of eventsOf(log, 'model.replied')) {
        const [answered] = saying(reply.data.text);
        for (const again of answered ? alike(answered.digest) : []) {
          const between = { from: timeOf(reply), to: again.at };
          if (between.to - between.from < RACE_MS) continue;
          // A stall draws out that moment: between the read and the request, or between the event's time and its commit.
          const stalls = workers.filter(({ pid }) => [answered.pid, again.pid].includes(pid)).flatMap((w) => w.stalls);
          const stalled = stalls.filter((stall) => overlaps(stall, between));
          const excused = stalled.reduce((sum, { from, to }) => sum + to - from, RACE_MS);
          const late = between.to - between.from;
          if (late > excused) yield `${session}: the request of reply ${reply.seq} came again ${late} ms after it`;
        }
      }
    }
  },

  /** A session may follow a deploy, forwards or back. It may not change and change back while the workers stay the same. */
  *'epochs flip between versions'(evidence) {
    const turnovers = evidence.workers.flatMap(({ from, to }, _, all) =>
      // The workers that the campaign began with are no change.
      all.some((earlier) => earlier.to <= from) ? [from, to] : [to],
    );
    for (const [session, log] of evidence.logs) {
      const changes = versionChangesOf(log);
      for (const [index, back] of changes.slice(1).entries()) {
        const there = changes[index];
        const isExplained = turnovers.some((at) => at > timeOf(there) - NOTICE_MS && at < timeOf(back) + RACE_MS);
        if (!isExplained) yield `${session}: it changed version at event ${there.seq}, and back at ${back.seq}`;
      }
    }
  },
};

export function versionChangesOf(log: Parameters<typeof eventsOf>[0]) {
  const setups = eventsOf(log, 'agent.configured');
  const versions = setups.map(({ data }) => /version (\d)/.exec(data.instructions)?.[1]);
  return setups.filter((_, index) => index > 0 && versions[index] !== versions[index - 1]);
}

/** The replies that the model gave in full to a request that it had answered before. */
export function repliesPaidTwice({ requests }: Evidence): number {
  const answered = requests.filter(({ said }) => said);
  return answered.length - new Set(answered.map(({ digest }) => digest)).size;
}
