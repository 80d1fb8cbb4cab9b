import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../dice.js';
import type { Fault, Scene } from './aim.js';
import * as processes from './processes.js';
import { outage, rateLimitStorm, refusal, spoil } from './providers.js';
import { reset, terminate } from './workflows.js';

const GAP_MS = [200, 1600] as const;
/** How many faults may lie in wait for a call at once, so that one whose target is rare does not hold up the rest. */
const AIMING_AT_ONCE = 3;

/** A fault that stops much of the cluster for long has few cards, or there would be no work left to strike. */
export const FAULTS = {
  'worker-killed': { cards: 3, strike: processes.killWorker },
  'worker-frozen': { cards: 1, strike: processes.freezeWorker },
  'worker-cut-off': { cards: 1, strike: processes.cutOffWorker },
  'worker-rolled': { cards: 2, strike: processes.rollWorker },
  'loop-blocked': { cards: 1, strike: processes.misbehave('block') },
  'stray-exception': { cards: 3, strike: processes.misbehave('throw') },
  'stray-rejection': { cards: 3, strike: processes.misbehave('reject') },
  'gateway-killed': { cards: 2, strike: processes.killServer('gateway') },
  'postgres-killed': { cards: 2, strike: processes.killServer('postgres') },
  'postgres-dropped': { cards: 3, strike: processes.dropConnections('postgres') },
  'temporal-killed': { cards: 1, strike: processes.killServer('temporal') },
  'temporal-dropped': { cards: 3, strike: processes.dropConnections('temporal') },
  'temporal-lost': { cards: 1, strike: processes.loseTemporal },
  'model-failed': { cards: 4, strike: spoil(refusal(429), refusal(500), refusal(529), { fault: 'error-in-stream' }) },
  'model-stalled': { cards: 3, strike: spoil({ fault: 'stall' }) },
  'model-cut': { cards: 3, strike: spoil({ fault: 'cut' }, { fault: 'drop' }) },
  'provider-down': { cards: 1, strike: outage },
  'provider-429': { cards: 2, strike: rateLimitStorm },
  'reset-early': { cards: 4, strike: reset('early', 'reapplied') },
  'reset-late': { cards: 3, strike: reset('late', 'reapplied') },
  'reset-early-bare': { cards: 3, strike: reset('early', 'dropped') },
  'reset-late-bare': { cards: 3, strike: reset('late', 'dropped') },
  'root-terminated': { cards: 4, strike: terminate('root') },
  'child-terminated': { cards: 3, strike: terminate('sub-agent') },
} satisfies Record<string, { cards: number; strike: Fault }>;

export type Kind = keyof typeof FAULTS;

export interface Struck {
  kind: Kind;
  at: number;
  target?: string;
}

/** Deals one of each kind, and then whole decks. */
function* deal(kinds: Kind[], dice: Dice): Generator<Kind> {
  yield* dice.shuffle(kinds);
  for (;;) yield* dice.shuffle(kinds.flatMap((kind) => Array(FAULTS[kind].cards).fill(kind)));
}

/** A fault does not wait for the last to be over. Resolves once all of them are. */
export async function injectFaults(scene: Scene, kinds: Kind[], count: number, onStruck: (struck: Struck) => void) {
  const { dice, signal } = scene;
  // The order is settled first, since how often the dice are thrown after that depends on timing.
  const deck = deal(kinds, dice);
  const hand = Array.from({ length: count }, () => deck.next().value as Kind);
  const aiming = new Set<Promise<unknown>>();
  const recoveries = [];
  const errors = [];
  const note = (error: unknown) => errors.push(error);
  for (const kind of hand) {
    if (aiming.size >= AIMING_AT_ONCE) await Promise.race(aiming);
    if (errors.length > 0) break;
    await sleep(dice.between(...GAP_MS), undefined, { signal });
    const striking = FAULTS[kind]
      .strike(scene)
      .then(({ target, over }) => {
        recoveries.push(over?.catch(note));
        onStruck({ kind, at: Date.now(), target });
      }, note)
      .finally(() => aiming.delete(striking));
    aiming.add(striking);
  }
  if (errors.length === 0) await Promise.all(aiming);
  await Promise.all(recoveries);
  if (errors.length > 0) throw errors[0];
  await processes.finishRollout(scene.cluster);
}
