import { createHash } from 'node:crypto';
import { type Horizon, type Position, STEP_LIMIT } from '../schema/events.js';
import { canonicalJson } from '../schema/json.js';
import type { ModelRequest } from '../schema/model.js';
import type { Epoch } from '../schema/state.js';
import { headOf } from '../schema/text.js';
import { dataAt, type History, type Item, itemsAfter, itemsOf, openTurnOf } from './history.js';
import { itemTokens, type Setup, setupTokens, sum } from './tokens.js';
import { trim } from './trim.js';

export const LAYERS = ['distant', 'summaries', 'pinned', 'recent'] as const;

/** What the model sees: its setup, then the layers in order. */
export type Viewport = { setup: Setup; isLastStep: boolean } & Record<(typeof LAYERS)[number], Item[]>;

type Builder = (history: History, epoch: Epoch) => Viewport;

/**
 * Every way in which a release has laid out requests, by version. Each epoch records its version, so that a later
 * release can still rebuild old requests. A builder's output never changes, nor may what it takes from `history.ts` and
 * `trim.ts`: for another layout, add a builder.
 */
export const BUILDERS = new Map<number, Builder>([[1, builder1]]);

/** The version that new epochs use. */
export function newestBuilder(): number {
  return Math.max(...BUILDERS.keys());
}

export function viewportOf(history: History, epoch: Epoch): Viewport {
  const build = BUILDERS.get(epoch.builder);
  if (!build) throw new Error(`This epoch needs request builder ${epoch.builder}. Upgrade Perdure.`);
  return build(history, epoch);
}

function builder1(history: History, epoch: Epoch): Viewport {
  const summaries = (level: 1 | 2): Item[] => summariesOf(history, epoch, level, epoch.summaryCaps?.[level]);
  return {
    setup: dataAt(history, epoch.setup, 'agent.configured'),
    isLastStep: openTurnOf(history).some(({ type, data }) => type === 'context.injected' && data.from === STEP_LIMIT),
    distant: trim(summaries(2), epoch),
    summaries: trim(summaries(1), epoch),
    pinned: trim(messagesAt(history, epoch.pins), epoch),
    recent: trim(itemsAfter(history, epoch.through), epoch),
  };
}

export function summariesOf(history: History, { summaries }: Horizon, level: 1 | 2, cap?: number): Item[] {
  return summaries
    .filter((summary) => summary.level === level)
    .map(({ position }) => {
      const { text } = dataAt(history, position, 'context.compacted');
      return {
        position,
        entry: { role: 'data', id: `data_${position}`, from: 'summary', text: cap ? headOf(text, cap) : text },
      };
    });
}

export function messagesAt(history: History, positions: readonly Position[]): Item[] {
  return positions.length === 0
    ? []
    : history.flatMap((event) => (positions.includes(event.position) ? itemsOf(event) : []));
}

export function viewportTokens(viewport: Viewport): number {
  return setupTokens(viewport.setup) + sum(LAYERS, (layer) => itemTokens(viewport[layer]));
}

export function requestOf(viewport: Viewport): ModelRequest {
  const { model, instructions, tools, settings, output } = viewport.setup;
  const entries = LAYERS.flatMap((layer) => viewport[layer].map(({ entry }) => entry));
  return { model, instructions, tools, toolChoice: viewport.isLastStep ? 'none' : 'auto', output, settings, entries };
}

/** The request that was sent when the log ended where `history` ends. */
export function rebuildRequest(history: History): ModelRequest {
  const started = history.findLast((event) => event.type === 'epoch.started');
  if (!started) throw new Error('No epoch has started in this history, so no request was made.');
  return requestOf(viewportOf(history, { ...started.data, position: started.position }));
}

export function hashOf(value: ModelRequest | Setup): string {
  return createHash('sha256').update(canonicalJson(value)).digest('hex');
}
