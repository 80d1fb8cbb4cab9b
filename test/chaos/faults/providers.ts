import { setTimeout as sleep } from 'node:timers/promises';
import type { Reply } from '../../support/model-server/index.js';
import { MODELS } from '../cast.js';
import { type Fault, midCall } from './aim.js';

/** For each model of the agent. Both are longer than five attempts at a model take, at the pace that each asks for. */
const OUTAGE_MS = 25_000;
const STORM_MS = 8000;

export const refusal = (status: number, headers = {}): Reply => ({ error: { status, message: 'Not now.', headers } });

export const spoil =
  (...replies: Reply[]): Fault =>
  ({ surroundings, dice }) =>
    surroundings.spoil(dice.pick(replies)).then(() => ({}));

/** Has all the models of an agent that is at work refuse every request. */
const refuseFor =
  (msPerModel: number, ...replies: Reply[]): Fault =>
  (scene) =>
    midCall(scene, ({ agent }) => {
      const { surroundings, dice, signal } = scene;
      const { outages } = surroundings;
      if (!agent || outages.has(agent)) return undefined;
      outages.set(agent, dice.pick(replies));
      const lasting = sleep(msPerModel * MODELS[agent].length, undefined, { signal });
      return { target: agent, over: lasting.then(() => outages.delete(agent)) };
    });

export const outage = refuseFor(OUTAGE_MS, refusal(500), refusal(503), refusal(529));
export const rateLimitStorm = refuseFor(STORM_MS, refusal(429, { 'retry-after': '1' }));
