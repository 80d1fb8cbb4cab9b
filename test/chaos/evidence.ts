import { sql } from 'kysely';
import type { SessionEvent } from 'perdure/client';
import { eventPages, loggedSessions } from '../../store/events.js';
import type { Scene } from './faults/aim.js';

export type Evidence = Awaited<ReturnType<typeof gatherEvidence>>;

/** Yields a line for each violation of one guarantee. */
export type Check = (evidence: Evidence) => Iterable<string>;

/** The records that must agree. They are plain data, so that a sabotage can corrupt a copy. */
export async function gatherEvidence({ cluster, senders, surroundings }: Omit<Scene, 'dice' | 'signal'>) {
  const { db, losses } = cluster;
  const logs = new Map<string, SessionEvent[]>();
  for await (const session of loggedSessions(db)) {
    logs.set(session, []);
    for await (const page of eventPages(db, session)) logs.get(session).push(...page);
  }
  const { rows: ledger } = await sql<{ call: string; text: string }>`select call, text from ledger`.execute(db);
  const { effects, requests, refusals } = surroundings;
  return {
    accounts: senders.map(({ account }) => account),
    received: await cluster.receivers.received(),
    workers: cluster.workers.flatMap(({ lives }) => lives),
    crashes: cluster.members.flatMap(({ lives }) => lives.flatMap(({ crash }) => crash ?? [])),
    ...{ logs, ledger, effects, requests, refusals, losses },
  };
}

export function eventsOf<Type extends SessionEvent['type']>(log: SessionEvent[], type: Type) {
  return log.filter((event) => event.type === type) as SessionEvent<Type>[];
}

export function dataOf<Type extends SessionEvent['type']>(log: SessionEvent[], type: Type) {
  return eventsOf(log, type).map(({ data }) => data) as SessionEvent<Type>['data'][];
}

export const timeOf = ({ at }: SessionEvent) => Date.parse(at);

/** Looks items up by a key, and gives an empty list for one that none has. */
export function indexBy<T>(items: T[], keyOf: (item: T) => string | undefined): (key: string) => T[] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return (key) => groups.get(key) ?? [];
}
