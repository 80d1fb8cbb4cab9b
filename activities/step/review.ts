import type { Review } from '../../features/feature.js';
import type { Answer, Draft, Seq } from '../../schema/events.js';
import type { ModelReply } from '../../schema/model.js';
import type { Problem } from '../../schema/refusal.js';
import { isBlank } from '../../schema/text.js';
import type { Ending } from '../../session/moves/turn.js';
import type { Attempt } from '../attempt.js';
import { featuresOf, hostOf } from '../features.js';
import type { Frame } from './frame.js';

/** What to log after the reply, given its seq. Without an ending the turn goes on. */
export interface Verdict {
  drafts(reply: Seq): Draft[];
  ending?: Ending;
}

/** Decides whether a reply ends the turn, and how. Each feature may add to the answer, send it back or fail it. */
export async function reviewAnswer(
  attempt: Attempt,
  frame: Frame,
  { text, stop, calls }: ModelReply,
): Promise<Verdict> {
  const { agent, turn, history } = frame;
  const reviews: Review[] = [];
  const drafts = (reply: Seq): Draft[] => reviews.flatMap((review) => review.drafts?.(reply) ?? []);
  const fail = (error: Problem): Verdict => ({ drafts, ending: { status: 'failed', text, error } });
  if (isBlank(text) && stop === 'refusal') return fail({ code: 'refused', message: 'The model declined to answer.' });
  if (isBlank(text) && calls.length > 0)
    return fail({ code: 'step_limit', message: 'The model went on calling tools at the step limit. Raise maxSteps.' });

  const host = hostOf(attempt);
  const answer: Answer = { text };
  for (const feature of featuresOf(agent)) {
    const review = (await feature.review?.(host, { text, turn, history })) ?? {};
    reviews.push(review);
    if (review.error) return fail(review.error);
    if (review.again) return { drafts };
    Object.assign(answer, review.adds);
  }
  return { drafts, ending: { status: 'answered', ...answer } };
}
