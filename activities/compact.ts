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
import type { Provider } from '../schema/model.js';
import { problemOf } from '../schema/refusal.js';
import { type ContextState, type SessionState, seqOf } from '../schema/state.js';
import { BYTES_PER_TOKEN, byteLength, isBlank } from '../schema/text.js';
import type { Journal } from '../store/journal.js';
import { bounded } from '../timing/deadline.js';
import type { Attempt } from './attempt.js';
import { budgetFor, consult, modelsOf, providerOf, windowOf } from './models.js';
import { asModelError, PASSING } from './outages/errors.js';
import { type SummaryFailure, waitForSummariser } from './outages/summary-wait.js';

type Request = NonNullable<ContextState['compaction']>;

const SUMMARY_MS = 5 * 60_000;
const SMALLEST_SOURCE = 1000;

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
    const written: string | SummaryFailure | undefined = isModelDown
      ? undefined
      : await summarise(attempt, agent, task);
    if (typeof written === 'object') {
      const { error } = written;
      if (error.code === 'too_large' && sourceBytes > SMALLEST_SOURCE) {
        sourceBytes = Math.floor(Math.min(sourceBytes, byteLength(task.source)) / 2);
        continue;
      }
      if (request.blocking) await waitForSummariser(attempt, agent, written);
      await attempt.commit((journal) => journal.append('compaction.failed', { error }));
      // Only a turn that cannot go on without a summary is worth excerpts in place of one.
      const { turn } = attempt.state;
      if (!turn || turn.stopping || (request.reason !== 'budget' && request.reason !== 'overflow')) return;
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

/** An agent without a summariser of its own turns to its other models while the current one is down. */
async function summarise(attempt: Attempt, agent: Agent, task: SummaryTask): Promise<string | SummaryFailure> {
  const current = agent.context?.model
    ? resolveProvider(agent.context.model)
    : providerOf(agent, attempt.state.turn?.fallback);
  const others = agent.context?.model
    ? []
    : modelsOf(agent)
        .map(resolveProvider)
        .filter((model) => model !== current);
  const first = await summariseWith(attempt, current, task);
  if (typeof first === 'string' || !PASSING.includes(first.error.code)) return first;
  for (const model of others) {
    const written = await summariseWith(attempt, model, task);
    if (typeof written === 'string') return written;
  }
  return first;
}

async function summariseWith(attempt: Attempt, model: Provider, task: SummaryTask): Promise<string | SummaryFailure> {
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
    if (!isBlank(text)) return text;
    return { model: model.id, error: { code: 'empty_summary', message: 'The summariser answered with no text.' } };
  } catch (error) {
    attempt.signal.throwIfAborted();
    const known = asModelError(error);
    return { model: model.id, error: problemOf(known?.code ?? 'summary_failed', error), retryAfter: known?.retryAfter };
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
