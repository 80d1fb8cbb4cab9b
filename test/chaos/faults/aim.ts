import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster, Worker } from '../cluster.js';
import type { Dice } from '../dice.js';
import type { Sender } from '../load/sender.js';
import type { Surroundings, Work } from '../surroundings.js';

/** How long a fault waits for the kind of call that it is aimed at, before any kind will do. */
const AIM_MS = 1000;
const AIMS = ['model', 'send', 'lookup', 'book'];

export interface Scene {
  cluster: Cluster;
  surroundings: Surroundings;
  senders: Sender[];
  dice: Dice;
  signal: AbortSignal;
}

/** `over` resolves when what was struck runs again. */
export interface Strike {
  target?: string;
  over?: Promise<unknown>;
}

/** Resolves once the fault has struck. */
export type Fault = (scene: Scene) => Promise<Strike>;

/** Offers `strike` the calls that running workers wait for, until it takes one. It strikes in that same tick. */
export async function midCall<T>(scene: Scene, strike: (work: Work, worker: Worker) => T | undefined): Promise<T> {
  const { cluster, surroundings, dice, signal } = scene;
  const aim = dice.pick(AIMS);
  for (const since = Date.now(); ; await sleep(10, undefined, { signal })) {
    for (const work of surroundings.inFlight) {
      const worker = cluster.workers.find(({ isWell, process }) => isWell && process.pid === work.pid);
      const isAimedAt = work.kind === aim || Date.now() - since > AIM_MS;
      const struck = worker && isAimedAt && strike(work, worker);
      if (struck) return struck;
    }
  }
}
