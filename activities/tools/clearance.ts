import { findAgent } from '../../schema/app.js';
import { milliseconds } from '../../schema/duration.js';
import type { EventData } from '../../schema/events.js';
import type { JsonObject } from '../../schema/json.js';
import { describeIssues } from '../../schema/refusal.js';
import type { OpenCall } from '../../schema/state.js';
import { headOf, messageOf } from '../../schema/text.js';
import type { Tool } from '../../schema/tool.js';
import { requestApproval } from '../../session/moves/request-approval.js';
import { finishCall, openCall, type Result } from '../../session/moves/turn.js';
import { isTransient } from '../../store/database.js';
import { currentRequest } from '../../store/events.js';
import { bounded } from '../../timing/deadline.js';
import { runAppCode } from '../app-code.js';
import type { Attempt } from '../attempt.js';
import { handedBack, isWithin } from '../hand-back.js';
import { HOOK_FAILED, runHook } from '../hooks.js';
import { noSuchTool } from '../step/calls.js';
import { approvedInput, shownInput } from './approved-input.js';
import { type Catalogue, catalogueOf } from './catalogue.js';
import type { Cleared } from './result.js';
import { missingSpecialist } from './specialists.js';

type Request = EventData<'approval.requested'>;

/** What is to be done with a call. One that this worker is `unable` to run may find another. */
type Verdict = { run: Cleared } | { ask: Request } | { answer: Result } | { unable: string };

/** A transform that gives another value each time can never run as it was approved. */
const MOST_REPEATED_REQUESTS = 3;

const refusal = (text: string): Verdict => ({ answer: { status: 'refused', text } });

/** Checks a call in order: availability, input, the hook, approval. One that may not run yet is answered or held. */
export async function clearCall(attempt: Attempt, call: OpenCall): Promise<Cleared | undefined> {
  const written = await writtenInput(attempt, call);
  const origin = { source: `checking ${call.name}`, session: attempt.session, call: call.id };
  const approved = call.approval && (await currentRequest(attempt.runtime.db, attempt.session, call.id));
  const verdict = await runAppCode(attempt.runtime.log, origin, () => examine(attempt, call, written, approved)).catch(
    (error): Verdict => {
      attempt.signal.throwIfAborted();
      if (isTransient(error) && isWithin(attempt.runtime.patience.missing)) throw error;
      return refusal(`Not run: checking this call failed. ${messageOf(error)}`);
    },
  );
  if ('run' in verdict) return verdict.run;
  if ('unable' in verdict) throw handedBack(verdict.unable);

  await attempt.commit(async (journal) => {
    const current = openCall(journal, call.id);
    if (!current || current.hold || current.attempts !== call.attempts) return;
    if (current.attempts > 0) {
      finishCall(journal, call.id, {
        status: 'unknown',
        text: 'The outcome is unknown: an earlier attempt was cut off, and the call may not run again.',
      });
    } else if ('answer' in verdict) {
      finishCall(journal, call.id, { ...verdict.answer, text: headOf(verdict.answer.text, 10_000) });
    } else if (approved || !current.approval) await requestApproval(journal, verdict.ask);
  });
  return undefined;
}

async function writtenInput({ runtime, session, state }: Attempt, call: OpenCall): Promise<JsonObject> {
  const [reply] = await runtime.windows.events(session, state, [state.turn?.reply ?? 0]);
  const written = reply?.type === 'model.replied' && reply.data.calls.find(({ id }) => id === call.id);
  if (!written) throw new Error(`Session ${session} has no call ${call.id}. Run "perdure migrate --rebuild".`);
  return written.input;
}

async function examine(attempt: Attempt, call: OpenCall, written: JsonObject, approved?: Request): Promise<Verdict> {
  const { runtime, agent, state, context, signal } = attempt;
  const catalogue = agent && (await catalogueOf(runtime, { agent, state, context }, signal));
  // A specialist may have been renamed since the model called it.
  const renamed = findAgent(agent?.agents ?? [], call.name)?.name ?? call.name;
  const tool = catalogue?.offered.get(call.name) ?? catalogue?.offered.get(renamed);
  if (!catalogue || !tool) return withoutTool(attempt, call, catalogue);

  const kept = approved && (await bounded(signal, () => approvedInput(tool, written, approved.input)));
  const parsed = kept
    ? ({ success: true, data: kept.input } as const)
    : await bounded(signal, () => tool.input.safeParseAsync(written));
  if (!parsed.success) {
    // Another version has accepted them.
    if (approved && isWithin(runtime.patience.missing))
      return { unable: `This worker's "${call.name}" does not take the approved arguments.` };
    return { answer: { status: 'error', text: `Not run: invalid arguments. ${describeIssues(parsed.error)}` } };
  }
  const cleared = { call, tool, input: parsed.data };
  const specialist = await missingSpecialist(attempt, catalogue, cleared);
  if (specialist && isWithin(runtime.patience.missing)) return { unable: `This worker has no agent "${specialist}".` };

  const denial = await askHook(attempt, cleared);
  if (denial) return refusal(denial);
  if (approved) return kept ? { run: cleared } : askAgain(cleared, approved);

  // A call that has started was cleared, and a predicate that looks at the world may now see the call's own effect.
  const { approval = false } = call.approval || call.attempts > 0 ? {} : tool;
  const needsApproval =
    typeof approval === 'boolean' ? approval : await bounded(signal, () => approval(cleared.input, context));
  return needsApproval ? { ask: request(cleared) } : { run: cleared };
}

/** The tool was offered when the model called it, or the call would have been answered with the reply. */
function withoutTool({ runtime }: Attempt, { name }: OpenCall, catalogue: Catalogue | undefined): Verdict {
  if (!catalogue?.isWithheld(name) && isWithin(runtime.patience.missing))
    return { unable: `This worker cannot see the tool "${name}".` };
  if (catalogue?.isIncomplete && !catalogue.isWithheld(name))
    return refusal(`Not run: the tool "${name}" is out of reach. Try again later.`);
  return refusal(noSuchTool(name, catalogue?.offered ?? new Map<string, Tool>()));
}

/** Why `beforeTool` keeps the call from running, if it does. */
async function askHook(attempt: Attempt, { call, input }: Cleared): Promise<string | undefined> {
  const { beforeTool } = attempt.agent?.hooks ?? {};
  const verdict =
    beforeTool &&
    (await runHook(attempt, 'beforeTool', (hook) => beforeTool({ id: call.id, name: call.name, input }, hook)));
  if (verdict === HOOK_FAILED) return 'Not run: the check that guards this tool failed.';
  return verdict && 'deny' in verdict ? `Not run: ${verdict.deny}` : undefined;
}

function askAgain(cleared: Cleared, { repeat = 0 }: Request): Verdict {
  if (repeat < MOST_REPEATED_REQUESTS) return { ask: { ...request(cleared), repeat: repeat + 1 } };
  return refusal('Not run: the arguments of this call changed each time that they were approved.');
}

function request({ call, tool: { approvalTimeout }, input }: Cleared): Request {
  const deadline = approvalTimeout === undefined ? undefined : new Date(Date.now() + milliseconds(approvalTimeout));
  return { call: call.id, name: call.name, input: shownInput(input), deadline: deadline?.toISOString() };
}
