import { createHash } from 'node:crypto';
import { type App, agentsOf } from '../../schema/app.js';
import { fieldsOf } from '../../schema/json.js';
import type { SessionState } from '../../schema/state.js';
import { type Attempt, agentOf } from '../attempt.js';
import { handedBack, isWithin } from '../hand-back.js';
import type { Runtime } from '../runtime.js';

/**
 * Tells two deploys of an app apart by what their agents are defined with. A function counts by its source, so a change
 * in what it merely reads shows only through `label`.
 */
export function versionOf(app: App, label = process.env.PERDURE_APP_VERSION ?? ''): string {
  const hash = createHash('sha256').update(label);
  const seen = new Set<unknown>();
  const add = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return void hash.update(`${String(value)}\0`);
    if (seen.has(value)) return;
    seen.add(value);
    // An instance, such as a provider or a zod schema, may hold state that differs between two workers.
    const isData = Array.isArray(value) || Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null;
    const { id, name } = fieldsOf(value);
    for (const [key, member] of Object.entries(isData ? value : { id, name })) {
      hash.update(key);
      if (key !== 'input') add(member);
    }
  };
  add([...agentsOf(app).values()]);
  return hash.digest('hex').slice(0, 12);
}

/** A step that waits for a model is one activity for all that time, which must not count as looking for a worker. */
function mayHandBack({ turn }: SessionState, ms: number): boolean {
  const isInOutage = turn?.outage !== undefined && Date.parse(turn.outage.until) > Date.now();
  return isWithin(ms) || (ms > 0 && isInOutage);
}

/** Whether this worker lacks an agent that some worker has had, and should leave the session to that one for now. */
export function awaitsAgent(runtime: Runtime, state: SessionState): boolean {
  const wasKnown = state.child !== undefined || state.context.setup !== undefined || state.inherits.length > 0;
  return wasKnown && !agentOf(runtime, state) && mayHandBack(state, runtime.patience.missing);
}

/**
 * For a worker that is about to change a session's setup. If a newer version made that setup and is still running, the
 * step is left to it, or each change of worker would empty the provider's cache. The logged setup is not simply kept,
 * since the change may come from the session, which only the newer version can tell.
 */
export async function deferToNewerVersion({ runtime, state }: Attempt): Promise<void> {
  const { version } = state.context.setup ?? {};
  if (!version || version === runtime.version || !mayHandBack(state, runtime.patience.outdated)) return;
  const isOutdated = await runtime.claims.lease.isOutdatedBy(version);
  if (isOutdated) throw handedBack('This session has moved on to a newer version of the app.');
}
