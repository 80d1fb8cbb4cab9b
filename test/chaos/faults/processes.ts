import { type Mischief, STALL_MS } from '../cast.js';
import type { Cluster, Worker } from '../cluster.js';
import { type Fault, midCall, type Scene } from './aim.js';

const CUT_OFF_MS = 20_000;

const nameOf = ({ life }: Worker) => `process ${life.pid}`;

const onWorker =
  (strike: (worker: Worker, scene: Scene) => Promise<unknown>): Fault =>
  (scene) =>
    midCall(scene, (_, worker) => ({ target: nameOf(worker), over: strike(worker, scene) }));

const onServer =
  (name: 'postgres' | 'temporal' | 'gateway', strike: (scene: Scene) => unknown): Fault =>
  (scene) =>
    midCall(scene, () => (scene.cluster[name].isWell ? { over: Promise.resolve(strike(scene)) } : undefined));

export const killWorker = onWorker((worker, { dice }) => worker.crash(dice.between(0, 1000)));

export const freezeWorker = onWorker((worker) => worker.freeze(STALL_MS));

export const cutOffWorker = onWorker((worker) => {
  worker.link.sever();
  return worker.stall(CUT_OFF_MS, worker.link.restore);
});

export const killServer = (name: 'postgres' | 'temporal' | 'gateway') =>
  onServer(name, ({ cluster, dice }) => cluster[name].crash(dice.between(0, 1000)));

export const dropConnections = (name: 'postgres' | 'temporal') =>
  onServer(name, ({ cluster }) => cluster.relays[name].drop());

export const loseTemporal = onServer('temporal', ({ cluster }) => cluster.loseTemporal());

/** Has a running tool misbehave. */
export const misbehave =
  (mischief: Mischief): Fault =>
  (scene) =>
    midCall(scene, (work, worker) => {
      if (work.kind === 'model') return undefined;
      work.release(mischief);
      return { target: nameOf(worker), over: mischief === 'block' ? worker.stall(STALL_MS) : undefined };
    });

/** Replaces a worker by one of the other version. With two workers, that leaves them mixed every other time. */
export const rollWorker = onWorker(roll);

/** Calls of the tool that only version 2 has would wait out their time for it, which is longer than a campaign waits. */
export async function finishRollout({ workers }: Cluster) {
  const hasRunVersion2 = workers.some(({ lives }) => lives.some(({ version }) => version === 2));
  if (hasRunVersion2 && workers.every(({ version }) => version === 1)) await roll(workers[0]);
}

function roll(worker: Worker) {
  worker.version = worker.version === 1 ? 2 : 1;
  return worker.replace();
}
