import { ApplicationFailure } from '@temporalio/activity';
import { type Allowance, allowanceOf, budgetOf } from '../context/budget.js';
import {
  abridge,
  cutPoint,
  excerpt,
  KEEP,
  nextSummary,
  type SummaryTask,
  summaryInstructions,
  type Target,
} from '../context/compaction.js';
import { type History, itemsAfter } from '../context/history.js';
import { setupTokens } from '../context/tokens.js';
import { resolveProvider } from '../providers/resolve.js';
import type { Agent } from '../schema/agent.js';
import type { Horizon } from '../schema/events.js';
import { type Problem, problemOf } from '../schema/refusal.js';
import { type ContextState, type SessionState, seqOf } from '../schema/state.js';
import { BYTES_PER_TOKEN, byteLength, isBlank } from '../schema/text.js';
import type { Journal } from '../store/journal.js';
import { bounded } from '../timing/deadline.js';
import type { Attempt } from './attempt.js';
import { budgetFor, consult, providerOf, windowOf } from './models.js';
import { asModelError, PASSING } from './step/failure.js';

type Request = NonNullable<ContextState['compaction']>;

const SUMMARY_MS = 5 * 60_000;
const SMALLEST_SOURCE = 1000;
/** Excerpts stay for good, so a waiting turn first gives the summariser time to get over a passing failure. */
const ATTEMPTS = 3;
const RETRY_MS = 1000;

/** Serves the session's request for compaction, one summary at a time, beside the conversation. */
export async function compact(attempt: Attempt): Promise<void> {
  const request = await attempt.write((journal) => {
    const { compaction } = journal.state.context;
    if (compaction && !compaction.started) journal.append('compaction.started', { reason: compaction.reason });
    return compaction;
  });
  if (!request) return;
  const isDue = ({ context }: SessionState): boolean => context.compaction !== undefined;
  if (!(await attempt.claim({ name: 'compaction', kind: 'repeatable', isDue }))) return;
  if (attempt.agent) await summariseToTarget(attempt, attempt.agent, request);
  // A newer request keeps the job due, and the workflow runs it again.
  await attempt.commit(
    (journal) => journal.state.context.compaction?.seq === request.seq && journal.append('compaction.finished', {}),
  );
}

/** Asks for compaction if more is in view than an idle session keeps. */
export async function compactWhileIdle(attempt: Attempt, agent: Agent): Promise<void> {
  const { history, allowance } = await survey(attempt, agent);
  const request = { reason: 'idle', keep: Math.floor(allowance.recent * KEEP.idle), blocking: false } as const;
  if (cutFor(attempt, history, targetOf(request, allowance)) === undefined) return;
  await attempt.write((journal) => journal.state.context.compaction ?? journal.append('compaction.requested', request));
}

async function survey(
  { runtime, session, state }: Attempt,
  agent: Agent,
): Promise<{ history: History; allowance: Allowance }> {
  const history = await runtime.windows.read(session, state);
  const { ratio } = state.context;
  // A fork has no setup of its own until its first request, but may have inherited one.
  const setup = history.findLast((event) => event.type === 'agent.configured');
  const fixed = setup ? setupTokens(setup.data) : 0;
  return {
    history,
    allowance: allowanceOf(await budgetFor(agent, providerOf(agent, state.turn?.fallback)), fixed, ratio),
  };
}

function targetOf(
  { reason, keep, through }: Pick<Request, 'reason' | 'keep' | 'through'>,
  allowance: Allowance,
): Target {
  return {
    keep,
    through,
    keepEntries: Math.floor(allowance.maxMessages * (reason === 'idle' ? KEEP.idle : KEEP.pressure)),
  };
}

/** Entries count at their full size, which is never less than a step took them for, so a cut that it needs is found. */
function cutFor({ state }: Attempt, history: History, target: Target): number | undefined {
  return cutPoint(history, itemsAfter(history, state.context.through), target);
}

async function summariseToTarget(attempt: Attempt, agent: Agent, request: Request): Promise<void> {
  const { history, allowance } = await survey(attempt, agent);
  const cut = cutFor(attempt, history, targetOf(request, allowance));
  if (cut === undefined) return;
  let sourceBytes = await readingLimit(agent, allowance);
  let isModelDown = false;

  for (;;) {
    const { through, summaries } = attempt.state.context;
    const before = { through, summaries };
    const task = nextSummary(await attempt.runtime.windows.read(attempt.session, attempt.state), before, {
      cut,
      allowance,
      sourceBytes,
    });
    if (!task) return;
    const written: string | Problem | undefined = isModelDown ? undefined : await summarise(attempt, agent, task);
    if (typeof written === 'object') {
      if (written.code === 'too_large' && sourceBytes > SMALLEST_SOURCE) {
        sourceBytes = Math.floor(Math.min(sourceBytes, byteLength(task.source)) / 2);
        continue;
      }
      await attempt.commit((journal) => journal.append('compaction.failed', { error: written }));
      // Only a turn that cannot go on without a summary is worth excerpts in place of one.
      if (request.reason !== 'budget' && request.reason !== 'overflow') return;
      if (PASSING.includes(written.code) && attempt.number < ATTEMPTS) {
        throw ApplicationFailure.create({
          type: written.code,
          message: written.message,
          nextRetryDelay: RETRY_MS * attempt.number,
        });
      }
      isModelDown = true;
    }
    await attempt.commit((journal) => record(journal, before, task, typeof written === 'string' ? written : undefined));
  }
}

/** A summariser of its own may have a smaller window than the agent's budget. */
async function readingLimit(agent: Agent, allowance: Allowance): Promise<number> {
  const { model } = agent.context ?? {};
  const own = model ? budgetOf({}, await windowOf(resolveProvider(model))).tokens : allowance.total;
  return Math.max(SMALLEST_SOURCE, Math.floor(Math.min(own, allowance.total) * 0.8 * BYTES_PER_TOKEN));
}

async function summarise(attempt: Attempt, agent: Agent, task: SummaryTask): Promise<string | Problem> {
  const model = agent.context?.model ?? providerOf(agent, attempt.state.turn?.fallback);
  const request = {
    model,
    instructions: summaryInstructions(task),
    entries: [{ role: 'user' as const, text: task.source }],
  };
  try {
    const { text } = await bounded(
      attempt.signal,
      (signal) => consult(attempt, 'summary', request, signal),
      SUMMARY_MS,
    );
    return isBlank(text) ? { code: 'empty_summary', message: 'The summariser answered with no text.' } : text;
  } catch (error) {
    attempt.signal.throwIfAborted();
    return problemOf(asModelError(error)?.code ?? 'summary_failed', error);
  }
}

/** Appends a summary, unless the horizon has moved since it was planned: no range is summarised twice. */
function record(journal: Journal, planned: Horizon, task: SummaryTask, summary: string | undefined): void {
  const { through, summaries } = journal.state.context;
  if (JSON.stringify({ through, summaries }) !== JSON.stringify(planned)) return;
  const { level, rest, bytes } = task;
  journal.append('context.compacted', {
    level,
    text: summary === undefined ? excerpt(task) : abridge(summary.trim(), bytes),
    throughSeq: Math.max(0, seqOf(journal.state, rest.through)),
    horizon: { through: rest.through, summaries: [...rest.summaries, { position: journal.position, level }] },
    excerpted: summary === undefined || undefined,
  });
}
