import { isUnderPressure, KEEP } from '../../context/compaction.js';
import { hashOf, requestOf, viewportTokens } from '../../context/viewport.js';
import type { EventData } from '../../schema/events.js';
import type { Delta, ModelReply, ModelRequest } from '../../schema/model.js';
import { isShaped } from '../../schema/state.js';
import { scrubbedPreviewOf } from '../../schema/text.js';
import { STEERED } from '../../session/moves/queue.js';
import { endTurn, finishCall, skipUnstartedCalls } from '../../session/moves/turn.js';
import type { Journal } from '../../store/journal.js';
import { type Backoff, backoff } from '../../timing/backoff.js';
import { bounded, LONGEST_TIMER_MS } from '../../timing/deadline.js';
import type { Attempt } from '../attempt.js';
import { costOf, generate, renderContext } from '../models.js';
import { type CheckedCall, checkCalls } from './calls.js';
import { DeltaStream } from './deltas.js';
import { handleFailure } from './failure.js';
import type { Frame } from './frame.js';
import { reviewAnswer } from './review.js';

/** Streams one model call and commits its reply. No call of that reply can start before then. */
export async function askModel(attempt: Attempt, frame: Frame): Promise<void> {
  const { runtime, session, state } = attempt;
  const request = requestOf(frame.viewport);
  const asked = request.entries.filter((entry) => entry.role === 'user').at(-1);
  if (asked && attempt.showsPreviews) attempt.preview = scrubbedPreviewOf(asked.text);
  const deltas = new DeltaStream(attempt);
  let reply: ModelReply;
  try {
    reply = await runtime.breaker.watch(frame.provider, session, (tellBreaker) => {
      const onDelta = (delta: Delta): void => {
        tellBreaker(delta);
        deltas.push(delta);
      };
      const context = { ...renderContext(runtime.db, session, state.owner, attempt.signal), onDelta };
      return runtime.observer.model({ ...attempt.context, request }, () =>
        bounded(
          attempt.signal,
          (signal) => generate(frame.provider, request, { ...context, signal }),
          LONGEST_TIMER_MS,
        ),
      );
    });
  } catch (error) {
    await deltas.close();
    attempt.signal.throwIfAborted();
    return handleFailure(attempt, frame, error);
  }
  const unsent = await deltas.close();
  const calls = checkCalls(reply, frame.tools);
  const verdict = calls.length === 0 || frame.turn.closing ? await reviewAnswer(attempt, frame, reply) : undefined;

  await attempt.commitIfCurrent(async (journal) => {
    journal.announce(unsent);
    const { seq } = journal.append('model.replied', {
      ...recordOf(attempt, frame, request, reply),
      calls: calls.map(({ call }) => call),
    });
    refuseCalls(journal, calls);
    journal.appendAll(verdict?.drafts(seq) ?? []);
    if (verdict?.ending) await endTurn(journal, verdict.ending);
    compactEarly(journal, frame);
  });
}

function recordOf(
  attempt: Attempt,
  frame: Frame,
  request: ModelRequest,
  reply: ModelReply,
): Omit<EventData<'model.replied'>, 'calls'> {
  const { text, reasoning, stop, usage, rateLimits, native } = reply;
  const { model } = request;
  const cost = costOf(attempt.runtime.app, model, usage);
  const estimate = viewportTokens(frame.viewport);
  return { text, reasoning, stop, model, usage, cost, requestHash: hashOf(request), estimate, rateLimits, native };
}

/** Answers at once the calls that will not run. */
function refuseCalls(journal: Journal, calls: CheckedCall[]): void {
  const { turn, waiting } = journal.state;
  for (const { call, problem } of calls) if (problem) finishCall(journal, call.id, { status: 'error', text: problem });
  if (turn?.closing) skipUnstartedCalls(journal, 'the step limit was reached.');
  if (turn?.stopping) skipUnstartedCalls(journal, 'the turn was stopped.');
  if (waiting.steer > 0 && !isShaped(turn)) skipUnstartedCalls(journal, STEERED);
}

const COMPACTION_RETRY: Backoff = { first: 5000, longest: 600_000 };

/** Asks for a summary while there is still room, so that the job runs beside the conversation. */
function compactEarly(journal: Journal, { viewport, allowance }: Frame): void {
  const { compaction, failed, through, epoch } = journal.state.context;
  if (compaction || through !== epoch?.through || !isUnderPressure(viewport.recent, allowance)) return;
  if (failed && Date.now() < Date.parse(failed.at) + backoff(COMPACTION_RETRY, failed.count - 1)) return;
  journal.append('compaction.requested', {
    reason: 'pressure',
    keep: Math.floor(allowance.recent * KEEP.pressure),
    blocking: false,
  });
}
