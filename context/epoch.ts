import { isDeepStrictEqual } from 'node:util';
import type { EventData } from '../schema/events.js';
import { type Epoch, positionOf, type SessionState } from '../schema/state.js';
import { BYTES_PER_TOKEN } from '../schema/text.js';
import type { Allowance } from './budget.js';
import { cutPoint, KEEP } from './compaction.js';
import { freshFrom, type History, type Item } from './history.js';
import { DATA_FRAME, itemTokens } from './tokens.js';
import { messagesAt, newestBuilder, summariesOf, type Viewport, viewportOf, viewportTokens } from './viewport.js';

/** How many of the latest rounds keep their results whole at an epoch boundary. */
const WHOLE_ROUNDS = 3;
const SMALLEST_CAP = 100;
/** A retry after overflow must be at most this share of the request that was refused. */
const MEASURABLY = 0.95;
/** The first retry after overflow aims for this share. */
const TIGHTENED = 0.6;

export interface Scene {
  history: History;
  state: SessionState;
  allowance: Allowance;
}

export type Plan =
  /** `epoch` is to be logged first, where a new one begins. */
  | { action: 'send'; viewport: Viewport; epoch?: Epoch }
  | { action: 'compact'; request: EventData<'compaction.requested'> }
  | { action: 'fail'; message: string };

/** Decides how the next request fits its budget. It stays in the current epoch whenever it can. */
export function planRequest(scene: Scene): Plan {
  const { overflow } = scene.state.turn ?? {};
  if (overflow && !overflow.handled) return afterOverflow(scene, overflow);

  const { epoch, isNew } = epochFor(scene);
  const viewport = viewportOf(scene.history, epoch);
  if (fits(viewport, scene.allowance)) return { action: 'send', viewport, epoch: isNew ? epoch : undefined };
  return overBudget(scene, isNew ? epoch : nextEpoch(scene, 'budget'));
}

/** The current epoch, or a new one if anything that an epoch fixes has changed. */
export function epochFor(scene: Scene): { epoch: Epoch; isNew: boolean } {
  const { epoch, setup, through } = scene.state.context;
  const open = (reason: Epoch['reason']): { epoch: Epoch; isNew: boolean } => ({
    epoch: nextEpoch(scene, reason),
    isNew: true,
  });
  if (!epoch) return open('start');
  if (scene.state.turn?.repair === 'due') return open('repair');
  if (epoch.through !== through) return open('compaction');
  if (epoch.setup !== setup?.position || epoch.builder !== newestBuilder()) return open('setup');
  // A pin that is no longer wanted can wait for the next epoch. One that is missing cannot.
  return pinsFor(scene).every((pin) => epoch.pins.includes(pin)) ? { epoch, isNew: false } : open('setup');
}

function nextEpoch(scene: Scene, reason: Epoch['reason']): Epoch {
  const { history, state } = scene;
  const { through, summaries, setup } = state.context;
  const position = positionOf(state, state.seq + 1);
  const rounds = history.filter(({ type, data }) => type === 'model.replied' && data.calls.length > 0);
  return {
    reason,
    position,
    builder: newestBuilder(),
    setup: setup?.position ?? 0,
    through,
    summaries,
    summaryCaps: summaryCapsFor(scene),
    pins: pinsFor(scene),
    staleBefore: reason === 'overflow' ? position : (rounds.at(-WHOLE_ROUNDS)?.position ?? 0),
    filesFrom: reason === 'repair' ? (freshFrom(history) ?? position) : undefined,
  };
}

function summaryCapsFor({ history, state, allowance }: Scene): Epoch['summaryCaps'] {
  const [first, second] = [summariesOf(history, state.context, 1), summariesOf(history, state.context, 2)];
  if (itemTokens(first) <= allowance.summaries && itemTokens(second) <= allowance.distant) return undefined;
  const cap = (tokens: number, { length }: Item[]): number =>
    Math.max(SMALLEST_CAP, (Math.floor(tokens / Math.max(1, length)) - DATA_FRAME) * BYTES_PER_TOKEN);
  return { 1: cap(allowance.summaries, first), 2: cap(allowance.distant, second) };
}

/** The evicted messages that stay in view, while they fit: what began the open turn, then pins, oldest first. */
function pinsFor({ history, state, allowance }: Scene): number[] {
  const { pins, through } = state.context;
  const wanted = new Set([...(state.turn ? [state.turn.start] : []), ...pins.map(({ position }) => position)]);
  let room = allowance.pinned;
  const kept = [...wanted].filter((position) => {
    const tokens = position <= through ? itemTokens(messagesAt(history, [position])) : 0;
    if (tokens === 0 || tokens > room) return false;
    room -= tokens;
    return true;
  });
  return kept.sort((a, b) => a - b);
}

function fits(viewport: Viewport, allowance: Allowance): boolean {
  return itemTokens(viewport.recent) <= allowance.recent && viewportTokens(viewport) <= allowance.total;
}

/** From the least loss to the most: shrink stale results, summarise, then cut the entries that remain. */
function overBudget({ history, allowance }: Scene, epoch: Epoch): Plan {
  const viewport = viewportOf(history, epoch);
  if (fits(viewport, allowance)) return { action: 'send', viewport, epoch };

  const keep = Math.floor(allowance.recent * KEEP.pressure);
  if (cutPoint(history, viewport.recent, { keep })) {
    return { action: 'compact', request: { reason: 'budget', keep, blocking: true } };
  }
  for (let cap = allowance.recent * BYTES_PER_TOKEN; cap >= SMALLEST_CAP; cap = Math.floor(cap * 0.8)) {
    const capped = viewportOf(history, { ...epoch, cap });
    if (fits(capped, allowance)) return { action: 'send', viewport: capped, epoch: { ...epoch, cap } };
  }
  const size = `about ${viewportTokens(viewport)} tokens against a budget of ${allowance.total}`;
  return { action: 'fail', message: `The request cannot be made to fit: ${size}. Send less, or raise context.budget.` };
}

/** Level 1 shrinks every tool result and tightens the window. Level 2 summarises all but the last exchange. */
function afterOverflow(scene: Scene, refused: { level: number; estimate: number }): Plan {
  const { history, state } = scene;
  const epoch = { ...nextEpoch(scene, 'overflow'), cap: state.context.epoch?.cap };
  const viewport = viewportOf(history, epoch);
  const tokens = viewportTokens(viewport);
  const hasShrunk = tokens <= refused.estimate * MEASURABLY && tokens <= scene.allowance.total;
  const hasCompacted = !isDeepStrictEqual(state.context.epoch?.summaries, epoch.summaries);

  const tighten = !hasCompacted && tokens > refused.estimate * TIGHTENED;
  const keep = refused.level === 1 && tighten ? Math.floor(itemTokens(viewport.recent) / 2) : 0;
  if ((tighten || refused.level > 1 || !hasShrunk) && cutPoint(history, viewport.recent, { keep })) {
    return { action: 'compact', request: { reason: 'overflow', keep, blocking: true } };
  }
  if (hasShrunk) return { action: 'send', viewport, epoch };
  return {
    action: 'fail',
    message: `The provider refuses the request as too long, and it cannot shrink below about ${tokens} tokens. Send less.`,
  };
}
