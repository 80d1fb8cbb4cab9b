import { ApplicationFailure } from '@temporalio/activity';
import { freshFrom } from '../../context/history.js';
import { viewportTokens } from '../../context/viewport.js';
import type { EventData } from '../../schema/events.js';
import { fieldsOf } from '../../schema/json.js';
import type { Entry, ModelError } from '../../schema/model.js';
import { problemOf } from '../../schema/refusal.js';
import { endTurn } from '../../session/moves/turn.js';
import { type Backoff, backoff } from '../../timing/backoff.js';
import type { Attempt } from '../attempt.js';
import { modelsOf } from '../models.js';
import type { Frame } from './frame.js';

const DEFAULT_ATTEMPTS = 5;
const RETRY: Backoff = { first: 500, factor: 3, longest: 60_000, jitter: 0.15 };
/** A provider that asks for a longer wait is treated as down. */
const LONGEST_WAIT_MS = 15 * 60_000;

/** The failures that waiting may cure. */
export const PASSING: readonly string[] = ['rate_limited', 'unavailable', 'stream_broken'];

type Decision = Pick<EventData<'model.failed'>, 'next' | 'retryIn'>;

/** Checked by name, since an app may hold another copy of this package than the worker does. */
export function asModelError(error: unknown): ModelError | undefined {
  return fieldsOf(error).name === 'ModelError' ? (error as ModelError) : undefined;
}

/** Logs a failed model call and what follows from it. A retry is left to Temporal, where operators can see it. */
export async function handleFailure(attempt: Attempt, frame: Frame, thrown: unknown): Promise<void> {
  const known = asModelError(thrown);
  const error = problemOf(known?.code ?? 'provider_failed', thrown);
  const decision = decide(frame, known);
  const failed = { model: frame.provider.id, error, ...decision, estimate: viewportTokens(frame.viewport) };

  const isCurrent = await attempt.commitIfCurrent(async (journal) => {
    journal.append('model.failed', failed);
    if (journal.state.turn?.stopping) await endTurn(journal, { status: 'interrupted' });
    else if (decision.next === 'stop') await endTurn(journal, { status: 'failed', error, bounce: true });
  });
  if (isCurrent && attempt.state.turn && decision.next === 'retry') {
    throw ApplicationFailure.create({ type: error.code, message: error.message, nextRetryDelay: decision.retryIn });
  }
}

function decide(frame: Frame, error: ModelError | undefined): Decision {
  const { agent, turn } = frame;
  if (error && PASSING.includes(error.code)) {
    const retryIn = Math.max(1, Math.ceil(error.retryAfter ?? backoff(RETRY, turn.failures)));
    const hasAttempts = turn.failures + 1 < (agent.maxAttempts ?? DEFAULT_ATTEMPTS);
    if (hasAttempts && retryIn <= LONGEST_WAIT_MS) return { next: 'retry', retryIn };
  }
  if (error?.code === 'too_large' && (turn.overflow?.level ?? 0) < 2) return { next: 'shrink' };
  if (error?.code === 'invalid_request' && !turn.repair && isRepairable(frame)) return { next: 'repair' };
  return { next: turn.fallback + 1 < modelsOf(agent).length ? 'fallback' : 'stop' };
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
