import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../activities/runtime.js';
import { FEATURES } from '../features/index.js';
import { wake } from '../session/wake.js';
import { unwokenSessions } from '../store/sessions.js';
import { reviveSessions } from './revive.js';

const SWEEP_MS = 3000;
/** A busy session whose log has been still for this long has its workflow looked for. */
const STILL_MS = 5000;

/**
 * Wakes the sessions whose caller wrote to the log and then died before it could signal, and those whose workflow is
 * gone. Each feature does the like for its own work. Runs until `signal` fires.
 */
export async function sweep(runtime: Runtime, signal: AbortSignal): Promise<void> {
  const { db, temporal, log } = runtime;
  // A message may rightly wait behind a slow tool, so each is worth one signal from this worker and no more.
  let woken = new Set<string>();
  while (await sleep(SWEEP_MS, true, { signal }).catch(() => false)) {
    try {
      const found = new Map(
        (await unwokenSessions(db, SWEEP_MS)).map(({ id, since }) => [`${id} ${since?.getTime()}`, id]),
      );
      woken = new Set([...woken].filter((key) => found.has(key)));
      for (const [key, session] of found) {
        if (!woken.has(key) && !signal.aborted) await wake(temporal, session);
        woken.add(key);
      }
      await reviveSessions(runtime, STILL_MS, signal);
      for (const feature of FEATURES) if (!signal.aborted) await feature.sweep?.({ db, temporal }, SWEEP_MS);
    } catch (err) {
      log.warn({ err }, 'The sweep for unsignalled work failed, and will be tried again.');
    }
  }
}
