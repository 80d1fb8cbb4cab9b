import { sql } from 'kysely';
import type { Outcome, SessionEvent } from 'perdure/client';
import { eventPages, loggedSessions } from '../../store/events.js';
import type { Cluster } from './cluster.js';
import type { Sender } from './sender.js';
import type { Surroundings } from './surroundings.js';

export type Evidence = Awaited<ReturnType<typeof gatherEvidence>>;

/** A violation: the guarantee that was broken, and how. */
export type Violation = [guarantee: string, detail: string];

/** The accounts that must agree: the senders', the model's, the tools' and the log's. */
export async function gatherEvidence(cluster: Cluster, senders: Sender[], surroundings: Surroundings) {
  const { db, client } = cluster;
  const logs = new Map<string, SessionEvent[]>();
  for await (const session of loggedSessions(db)) {
    logs.set(session, []);
    for await (const page of eventPages(db, session)) logs.get(session).push(...page);
  }
  const signalled = new Map<string, Outcome[]>();
  for (const { id, receiver } of senders) {
    const { events } = await client.workflow.getHandle(receiver).fetchHistory();
    const payloads = events.flatMap((event) => event.workflowExecutionSignaledEventAttributes?.input.payloads ?? []);
    signalled.set(
      id,
      payloads.map(({ data }) => JSON.parse(Buffer.from(data).toString())),
    );
  }
  const { rows: ledger } = await sql<{ call: string }>`select call from ledger`.execute(db);
  const { effects, heard, said, refusals } = surroundings;
  return { senders, logs, signalled, ledger, effects, heard, said, refusals };
}

export function dataOf<Type extends SessionEvent['type']>(log: SessionEvent[], type: Type) {
  return log.filter((event) => event.type === type).map(({ data }) => data) as SessionEvent<Type>['data'][];
}
