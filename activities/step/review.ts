import { runInNewContext } from 'node:vm';
import type { z } from 'zod';
import { lexicalSimilarity } from '../../context/repetition.js';
import { LIMITS } from '../../schema/constants.js';
import { type Draft, OUTPUT_REPAIR } from '../../schema/events.js';
import { type JsonObject, nestsDeeperThan } from '../../schema/json.js';
import type { ModelReply } from '../../schema/model.js';
import { describeIssues } from '../../schema/refusal.js';
import { validatorOf } from '../../schema/signals.js';
import { headOf, isBlank, messageOf } from '../../schema/text.js';
import { eventAt } from '../../store/events.js';
import type { Ending } from '../../store/transitions/turn.js';
import { bounded } from '../../timing/deadline.js';
import type { Attempt } from '../attempt.js';
import { annotationsOf } from '../features/index.js';
import { cosineOf } from '../retriever.js';
import { isZod } from '../setup.js';
import type { Frame } from './frame.js';
import { instruction } from './guards.js';

const MAX_CORRECTIONS = 2;
const CHECK_MS = 500;

/** What to log after the reply, given its seq. Without an ending the turn goes on. */
export type Verdict = (reply: number) => { drafts?: Draft[]; ending?: Ending };

/** Decides whether a reply ends the turn, goes back for not matching its schema, or is refined once more. */
export async function reviewAnswer(
  attempt: Attempt,
  frame: Frame,
  { text, stop, calls }: ModelReply,
): Promise<Verdict> {
  const { agent, turn } = frame;
  const fail =
    (code: string, message: string): Verdict =>
    () => ({ ending: { status: 'failed', text, error: { code, message } } });
  if (isBlank(text) && stop === 'refusal') return fail('refused', 'The model declined to answer.');
  if (isBlank(text) && calls.length > 0)
    return fail('step_limit', 'The model went on calling tools at the step limit. Raise maxSteps.');

  const schema = turn.output ?? agent.output;
  const checked = schema && (await parseAnswer(attempt, text, schema));
  if (checked?.problem) {
    if (turn.corrections >= MAX_CORRECTIONS)
      return fail('invalid_output', `The answer does not match its schema: ${checked.problem}`);
    const advice = `Your answer does not match the required schema: ${checked.problem}\nAnswer again, with the corrected JSON alone.`;
    return () => ({ drafts: [instruction(OUTPUT_REPAIR, advice)] });
  }
  const annotations = annotationsOf(agent, text, frame.history);
  return refine(attempt, frame, { status: 'answered', text, output: checked?.value, ...annotations });
}

async function parseAnswer(
  attempt: Attempt,
  text: string,
  schema: z.ZodType | JsonObject,
): Promise<{ value?: unknown; problem?: string }> {
  try {
    const json: unknown = JSON.parse(text.trim().replace(/^```(?:json)?\n([\s\S]*)```$/i, '$1'));
    if (nestsDeeperThan(json, LIMITS.jsonDepth)) return { problem: 'it is nested over 64 deep' };
    const parsed = isZod(schema)
      ? await bounded(attempt.signal, () => schema.safeParseAsync(json))
      : checkInTime(schema, json);
    return parsed.success
      ? { value: JSON.parse(JSON.stringify(parsed.data)) }
      : { problem: headOf(describeIssues(parsed.error), 2000) };
  } catch (error) {
    attempt.signal.throwIfAborted();
    return { problem: headOf(messageOf(error), 2000) };
  }
}

/** Any caller can send a schema, and a pattern in it can take for ever. Only a script's timeout stops a running regex. */
function checkInTime(schema: JsonObject, json: unknown): z.ZodSafeParseResult<unknown> {
  const validator = validatorOf(schema);
  return runInNewContext('check()', { check: () => validator.safeParse(json) }, { timeout: CHECK_MS });
}

async function refine(
  attempt: Attempt,
  { agent, turn }: Frame,
  ending: Extract<Ending, { status: 'answered' }>,
): Promise<Verdict> {
  if (!turn.refine) return () => ({ ending });
  const { prompt, limit, threshold, previous } = turn.refine;
  const iteration = turn.refine.iteration + 1;
  let similarity: number | undefined;
  if (previous !== undefined) {
    const before = (await eventAt(attempt.runtime.db, attempt.session, previous, 'model.replied')).data.text;
    // A measure that fails should not cost the work done so far.
    const { similarity: chosen = lexicalSimilarity } = agent;
    const measure = chosen === 'embedding' ? cosineOf.bind(null, attempt) : chosen;
    similarity = await bounded(attempt.signal, () => measure(before, ending.text)).catch(() =>
      lexicalSimilarity(before, ending.text),
    );
  }
  const isLast = iteration >= limit || turn.closing;
  const next = similarity !== undefined && similarity >= threshold ? 'converged' : isLast ? 'limit' : 'again';
  return (reply) => {
    const iterated: Draft = { type: 'refinement.iterated', data: { iteration, similarity, next, reply } };
    return next === 'again'
      ? { drafts: [iterated, instruction('refinement', prompt)] }
      : { drafts: [iterated], ending };
  };
}
