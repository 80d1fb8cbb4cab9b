import { freshFrom } from '../../context/history.js';
import { viewportTokens } from '../../context/viewport.js';
import { UNREACHABLE } from '../../providers/errors.js';
import type { EventData } from '../../schema/events.js';
import type { Entry, ModelError } from '../../schema/model.js';
import { problemOf } from '../../schema/refusal.js';
import { endTurn } from '../../session/moves/turn.js';
import type { Attempt } from '../attempt.js';
import { asModelError, asPassing } from '../outages/errors.js';
import {
  deadlineOf,
  LONGEST_WAIT_MS,
  pollingWait,
  promptWait,
  retryLater,
  spreadAfter,
  timeUntil,
  within,
} from '../outages/waits.js';
import { candidatesOf } from './choose-model.js';
import type { Frame } from './frame.js';

/** How often a model is asked before the next one gets its chance. */
const PROMPT_TRIES = 5;
const CHECK_ADDRESS = "It has not answered since the local stack started. Check the model's base URL.";

type Decision = Pick<EventData<'model.failed'>, 'next' | 'retryIn' | 'until' | 'notBefore' | 'ruledOut'> & {
  /** Every model has had its chance, and the list starts over after the wait. */
  startsOver?: boolean;
};

/** Logs a failed model call and what follows from it. A retry is left to Temporal, where operators can see it. */
export async function handleFailure(attempt: Attempt, frame: Frame, thrown: unknown): Promise<void> {
  const known = asModelError(thrown);
  const error = problemOf(known?.code ?? 'provider_failed', thrown);
  const isMisaddressed = isWrongAddress(attempt, frame, known);
  if (isMisaddressed) error.message += `. ${CHECK_ADDRESS}`;
  const passing = isMisaddressed ? undefined : asPassing(known);
  const { startsOver, ...decision } = passing ? decidePassing(attempt, frame, passing) : decideLasting(frame, known);
  const { next, retryIn, until } = decision;
  const model = frame.provider.id;

  const isNews = !isRepeat(frame, error.code, decision);
  if (isNews) {
    const isCurrent = await attempt.commitIfCurrent(async (journal) => {
      journal.append('model.failed', { model, error, ...decision, estimate: viewportTokens(frame.viewport) });
      const { stopping, outage } = journal.state.turn ?? {};
      if (stopping) await endTurn(journal, { status: 'interrupted' });
      else if (next === 'stop') await endTurn(journal, { status: 'failed', error, bounce: true });
      else if (startsOver && until && !outage?.isWaiting) journal.append('model.waiting', { model, error, until });
    });
    if (!isCurrent || !attempt.state.turn) return;
  }
  if (retryIn !== undefined) throw retryLater(error, retryIn, isNews);
}

/** On a developer's machine, an address at which nothing has ever answered is far more likely a slip than an outage. */
function isWrongAddress({ runtime }: Attempt, { agent, turn, provider }: Frame, error?: ModelError): boolean {
  const wantsToWait = agent.retryFor !== undefined || turn.outage?.isWaiting;
  if (!runtime.isLocal || wantsToWait || runtime.breaker.hasAnswered(provider)) return false;
  return error?.message.startsWith(UNREACHABLE) ?? false;
}

/** A turn that waits logs a failure only if it tells something new, or counts towards `maxAttempts`. */
function isRepeat({ agent, turn }: Frame, code: string, { next, notBefore, ruledOut }: Decision): boolean {
  const isCounted = agent.maxAttempts !== undefined && code !== 'rate_limited';
  if (next !== 'retry' || isCounted || notBefore || ruledOut) return false;
  return Boolean(turn.outage?.isWaiting && turn.outage.models[turn.fallback]?.codes.includes(code));
}

function decideLasting(frame: Frame, error: ModelError | undefined): Decision {
  const { turn } = frame;
  if (error?.code === 'too_large' && (turn.overflow?.level ?? 0) < 2) return { next: 'shrink' };
  if (error?.code === 'invalid_request' && !turn.repair && isRepairable(frame)) return { next: 'repair' };
  return leave(frame, { ruledOut: true });
}

function decidePassing({ runtime }: Attempt, frame: Frame, { code, retryAfter }: ModelError): Decision {
  const { agent, turn, provider } = frame;
  const { outage } = turn;
  const until = deadlineOf(agent, outage);
  const attempts = (outage?.models[turn.fallback]?.attempts ?? 0) + (code === 'rate_limited' ? 0 : 1);
  const isSpent = attempts >= (agent.maxAttempts ?? Number.POSITIVE_INFINITY);
  const isTooLate = (retryAfter ?? 0) >= timeUntil(until);
  if (isSpent || isTooLate) return leave(frame, { until, ruledOut: true });

  const isAlone = turn.failures === 0 && !runtime.breaker.isCrowded(provider);
  const asked = retryAfter === undefined || isAlone ? retryAfter : spreadAfter(retryAfter);
  const hasTriesLeft = !outage?.isWaiting && turn.failures + 1 < (agent.maxAttempts ?? PROMPT_TRIES);
  const hasOthers = candidatesOf(agent, turn).some((index) => index !== turn.fallback);
  if (hasOthers && (!hasTriesLeft || (retryAfter ?? 0) > LONGEST_WAIT_MS)) {
    return leave(frame, { until, notBefore: asked ? new Date(Date.now() + asked).toISOString() : undefined });
  }
  const wait = hasTriesLeft ? (asked ?? promptWait(turn.failures)) : Math.max(asked ?? 0, pollingWait(outage?.since));
  return { next: 'retry', retryIn: within(until, wait), until, startsOver: !hasTriesLeft };
}

/** Goes on to the next model. After the last one, it waits for those that may yet come back, if there is time. */
function leave({ agent, turn }: Frame, verdict: Pick<Decision, 'until' | 'notBefore' | 'ruledOut'>): Decision {
  const others = candidatesOf(agent, turn).filter((index) => index !== turn.fallback);
  if (others.some((index) => index > turn.fallback)) return { next: 'fallback', ...verdict };
  const until = deadlineOf(agent, turn.outage);
  if (others.length === 0 || timeUntil(until) <= 0) return { next: 'stop' };
  const retryIn = within(until, pollingWait(turn.outage?.since));
  return { next: 'retry', ...verdict, retryIn, until, startsOver: true };
}

/** Thinking and files are the parts of a history that only the provider can check, and so the ones that can poison it. */
function isRepairable({ history, viewport }: Frame): boolean {
  const fresh = freshFrom(history) ?? Number.POSITIVE_INFINITY;
  return [...viewport.pinned, ...viewport.recent].some(({ position, entry }) => position < fresh && isOpaque(entry));
}

function isOpaque(entry: Entry): boolean {
  if (entry.role === 'assistant') return entry.native !== undefined;
  if (entry.role === 'results') return entry.results.some(({ attachments }) => attachments?.length);
  return entry.role !== 'instruction' && Boolean(entry.attachments?.length);
}
