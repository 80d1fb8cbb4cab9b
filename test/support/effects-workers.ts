import { afterEach } from '@jest/globals';
import type { Harness } from './harness.js';
import { startRelay } from './relay.js';
import { spawnWorker } from './worker-process.js';
import type { World } from './world.js';

const APP = new URL('./effects-app.ts', import.meta.url);

/** Worker processes that run the effects app, and relays to put in their way. Each ends with the test that started it. */
export function useEffectsWorkers(h: Harness, world: () => World) {
  const cleanups = [];
  afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

  return {
    async worker(env = {}) {
      const spawned = await spawnWorker(APP, { ...h.env, ...world().env, ...env });
      cleanups.push(spawned.kill);
      return spawned;
    },

    async relayTo(port) {
      const relay = await startRelay(Number(port));
      cleanups.push(relay.close);
      return relay;
    },
  };
}
