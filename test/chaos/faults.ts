import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster, Member } from './cluster.js';
import type { Dice } from './dice.js';
import type { Surroundings } from './surroundings.js';

/** Past a heartbeat's 7 seconds, a workflow task's 10, and the 10 that a transaction may idle. */
const FREEZE_MS = 11_000;
const GAP_MS = [200, 1600] as const;
/** How long a fault waits for the kind of call that it is aimed at, before any kind will do. */
const AIM_MS = 1000;
const AIMS = ['model', 'send', 'lookup', 'book'];

interface Scene {
  cluster: Cluster;
  surroundings: Surroundings;
  dice: Dice;
  signal: AbortSignal;
}

/** Resolves once the fault has struck. `over` resolves when what it struck runs again. */
type Fault = (scene: Scene) => Promise<{ over?: Promise<unknown> }>;

/** Strikes in the same tick in which it finds a running worker that waits for a call, and a target that is well. */
async function midCall(scene: Scene, targetOf: (worker: Member) => Member, strike: (target: Member) => unknown) {
  const { cluster, surroundings, dice, signal } = scene;
  const aim = dice.pick(AIMS);
  for (const since = Date.now(); ; await sleep(10, undefined, { signal })) {
    for (const { pid, kind } of surroundings.inFlight) {
      const worker = cluster.workers.find(({ isWell, process }) => isWell && process.pid === pid);
      const isAimedAt = kind === aim || Date.now() - since > AIM_MS;
      if (worker && isAimedAt && targetOf(worker).isWell) return { over: Promise.resolve(strike(targetOf(worker))) };
    }
  }
}

const kill =
  (name: 'worker' | 'postgres' | 'temporal' | 'gateway'): Fault =>
  (scene) =>
    midCall(
      scene,
      (worker) => scene.cluster[name] ?? worker,
      (target) => target.crash(scene.dice.between(0, 1000)),
    );

const freeze: Fault = (scene) =>
  midCall(
    scene,
    (worker) => worker,
    (worker) => worker.freeze(FREEZE_MS),
  );

const disconnect =
  (name: 'postgres' | 'temporal'): Fault =>
  (scene) =>
    midCall(
      scene,
      () => scene.cluster[name],
      () => scene.cluster.relays[name].drop(),
    );

const spoil =
  (...replies: object[]): Fault =>
  ({ surroundings, dice }) =>
    surroundings.spoil(dice.pick(replies)).then(() => ({}));

const refusal = (status: number) => ({ error: { status, message: 'Not now.' } });

export const FAULTS: Record<string, Fault> = {
  'worker killed': kill('worker'),
  'worker frozen': freeze,
  'Postgres killed': kill('postgres'),
  'Temporal killed': kill('temporal'),
  'gateway killed': kill('gateway'),
  'Postgres connections dropped': disconnect('postgres'),
  'Temporal connections dropped': disconnect('temporal'),
  'model failed': spoil(refusal(429), refusal(500), refusal(529), { fault: 'error-in-stream' }),
  'model stalled': spoil({ fault: 'stall' }),
  'model stream cut': spoil({ fault: 'cut' }, { fault: 'drop' }),
};

/** Deals the kinds like a deck of cards, so each gets its share. A fault does not wait for the last to be over. */
export async function injectFaults(scene: Scene, count: number, onStruck: (kind: string) => void): Promise<void> {
  const { dice, signal } = scene;
  const recoveries = [];
  const errors = [];
  let deck: string[] = [];
  while (recoveries.length < count && errors.length === 0) {
    await sleep(dice.between(...GAP_MS), undefined, { signal });
    if (deck.length === 0) deck = dice.shuffle(Object.keys(FAULTS));
    const kind = deck.pop();
    const { over } = await FAULTS[kind](scene);
    recoveries.push(over?.catch((error) => errors.push(error)));
    onStruck(kind);
  }
  await Promise.all(recoveries);
  if (errors.length > 0) throw errors[0];
}
