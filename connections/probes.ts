import type { Client } from '@temporalio/client';
import type { Database } from '../store/database.js';
import { ping } from '../store/health.js';
import { waitAtMost } from '../timing/wait-at-most.js';

const PATIENCE_MS = 2000;

/** Says why a process is not healthy or not ready, or nothing if it is. */
export type Probe = () => Promise<string | undefined>;

/** Asks whether Postgres takes writes and Temporal answers. Probes need no token, so callers at one moment share one. */
function serversProbe(db: Database, temporal: Client): Probe {
  let probing: Promise<string | undefined> | undefined;
  return () => {
    probing ??= probe(db, temporal).finally(() => {
      probing = undefined;
    });
    return probing;
  };
}

async function probe(db: Database, temporal: Client): Promise<string | undefined> {
  const { namespace } = temporal.options;
  const describe = (): Promise<unknown> => temporal.workflowService.describeNamespace({ namespace });
  const [postgresAnswers, temporalAnswers] = await Promise.all([
    answers(ping(db)),
    answers(temporal.withDeadline(Date.now() + PATIENCE_MS, describe)),
  ]);
  const silent = [...(postgresAnswers ? [] : ['Postgres']), ...(temporalAnswers ? [] : ['Temporal'])];
  return silent.length > 0 ? `Out of reach: ${silent.join(' and ')}.` : undefined;
}

function answers(request: Promise<unknown>): Promise<boolean | undefined> {
  const succeeds = request.then(
    () => true,
    () => false,
  );
  return waitAtMost(PATIENCE_MS, succeeds);
}

/** What a running worker or gateway says of itself. */
export interface Probes {
  /** Whether the servers answer. */
  health: Probe;
  /** Whether they do, and the process takes work. */
  readiness: Probe;
}

/** `whyIdle` says why the process takes no work, if it does not. */
export function probesOf(db: Database, temporal: Client, whyIdle: () => string | undefined): Probes {
  const health = serversProbe(db, temporal);
  return { health, readiness: async () => whyIdle() ?? (await health()) ?? whyIdle() };
}
