import { type Allowance, allowanceOf } from '../../context/budget.js';
import { planRequest } from '../../context/epoch.js';
import type { History } from '../../context/history.js';
import { resumptionAdvice } from '../../context/resumption.js';
import { type Setup, setupTokens } from '../../context/tokens.js';
import { hashOf, type Viewport } from '../../context/viewport.js';
import type { Agent } from '../../schema/agent.js';
import type { Draft } from '../../schema/events.js';
import type { Provider } from '../../schema/model.js';
import { type Problem, problemOf } from '../../schema/refusal.js';
import type { Turn } from '../../schema/state.js';
import type { Tool } from '../../schema/tool.js';
import { endTurn } from '../../session/moves/turn.js';
import { bounded } from '../../timing/deadline.js';
import { runAppCode } from '../app-code.js';
import type { Attempt } from '../attempt.js';
import { prepareFeatures, remindersOf } from '../features.js';
import { providerOf } from '../models.js';
import { setupOf } from '../setup.js';
import { offeredTools } from '../tools/catalogue.js';
import { adviceFor, overspending } from './guards.js';
import { deferToNewerVersion } from './versions.js';

interface Equipment {
  provider: Provider;
  tools: Map<string, Tool>;
  setup: Setup;
}

/** A request that is ready to send, with all that handling its reply needs. */
export interface Frame extends Pick<Equipment, 'provider' | 'tools'> {
  agent: Agent;
  turn: Turn;
  history: History;
  viewport: Viewport;
  allowance: Allowance;
}

/**
 * Logs whatever the next request depends on, and then lays that request out from the log. Undefined if none is to be
 * sent now: the turn has failed, it waits for a summary, or something else has moved it on.
 */
export async function frameRequest(attempt: Attempt, agent: Agent, opened: Turn): Promise<Frame | undefined> {
  const { runtime, session } = attempt;
  const fail = async (error: Problem): Promise<undefined> =>
    void (await attempt.commitIfCurrent((journal) => endTurn(journal, { status: 'failed', error, bounce: true })));
  const record = async (drafts: Draft[]): Promise<boolean> =>
    drafts.length === 0 || attempt.commitIfCurrent((journal) => journal.appendAll(drafts));

  const overspent = await overspending(attempt, agent, opened);
  if (overspent) return fail(overspent);
  // Preparing may cost a search or a curator's call, which a turn that waits must not pay at every poll.
  if (!opened.outage?.isPrepared && !(await prepareFeatures(attempt))) return undefined;
  const equipment = await equip(attempt, agent, opened);
  if ('code' in equipment) return fail(equipment);
  const { provider, tools, setup } = equipment;

  let history = await runtime.windows.read(session, attempt.state);
  const hash = hashOf(setup);
  const resumption = resumptionAdvice(history, attempt.state.context.through);
  const drafts = [...remindersOf(attempt, history), ...resumption, ...adviceFor(agent, opened, history)];
  if (hash !== attempt.state.context.setup?.hash) {
    await deferToNewerVersion(attempt);
    drafts.unshift({ type: 'agent.configured', data: { ...setup, hash, version: runtime.version } });
  }
  if (!(await record(drafts))) return undefined;
  if (drafts.length > 0) history = await runtime.windows.read(session, attempt.state);

  const allowance = allowanceOf(setup.budget, setupTokens(setup), attempt.state.context.ratio);
  const plan = planRequest({ history, state: attempt.state, allowance });
  if (plan.action === 'fail') return fail({ code: 'context_overflow', message: plan.message });
  if (plan.action === 'compact') return void (await record([{ type: 'compaction.requested', data: plan.request }]));
  if (plan.epoch) {
    const { position: _unlogged, ...data } = plan.epoch;
    if (!(await record([{ type: 'epoch.started', data }]))) return undefined;
  }
  return { agent, turn: attempt.state.turn ?? opened, provider, tools, history, viewport: plan.viewport, allowance };
}

/** Runs the app's own functions. If one throws or hangs, the turn fails and the session goes on. */
async function equip(attempt: Attempt, agent: Agent, turn: Turn): Promise<Equipment | Problem> {
  const situation = { agent, state: attempt.state, context: attempt.context };
  try {
    const provider = providerOf(agent, turn.fallback);
    const tools = await offeredTools(attempt.runtime, situation, attempt.signal);
    const origin = { source: 'instructions', session: attempt.session };
    const setup = await bounded(attempt.signal, () =>
      runAppCode(attempt.runtime.log, origin, () => setupOf(situation, provider, tools.values())),
    );
    return { provider, tools, setup };
  } catch (error) {
    attempt.signal.throwIfAborted();
    return problemOf('agent_failed', error);
  }
}
