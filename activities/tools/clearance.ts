import { findAgent } from '../../schema/app.js';
import { milliseconds } from '../../schema/duration.js';
import type { EventData } from '../../schema/events.js';
import type { JsonObject } from '../../schema/json.js';
import { describeIssues } from '../../schema/refusal.js';
import type { OpenCall } from '../../schema/state.js';
import { headOf, messageOf } from '../../schema/text.js';
import type { Tool } from '../../schema/tool.js';
import { finishCall, openCall, type Result } from '../../session/moves/turn.js';
import { requestKey } from '../../store/events.js';
import { bounded } from '../../timing/deadline.js';
import { runAppCode } from '../app-code.js';
import type { Attempt } from '../attempt.js';
import { HOOK_FAILED, runHook } from '../hooks.js';
import { noSuchTool } from '../step/calls.js';
import { offeredTools } from './catalogue.js';
import type { Cleared } from './result.js';

/** Checks a call in order: availability, input, the hook, approval. One that may not run yet is answered or held. */
export async function clearCall(attempt: Attempt, call: OpenCall): Promise<Cleared | undefined> {
  const written = await writtenInput(attempt, call);
  const origin = { source: `checking ${call.name}`, session: attempt.session, call: call.id };
  const verdict = await runAppCode(attempt.runtime.log, origin, () => examine(attempt, call, written)).catch(
    (error): Result => {
      attempt.signal.throwIfAborted();
      return { status: 'refused', text: `Not run: checking this call failed. ${messageOf(error)}` };
    },
  );
  if ('tool' in verdict && !verdict.needsApproval) return verdict;

  await attempt.commit((journal) => {
    const current = openCall(journal, call.id);
    if (!current || current.hold) return;
    if ('tool' in verdict) {
      if (!current.approval)
        journal.append('approval.requested', request(call, verdict.tool, written), requestKey(call.id));
    } else if (current.attempts > 0) {
      finishCall(journal, call.id, {
        status: 'unknown',
        text: 'The outcome is unknown: an earlier attempt was cut off, and the call may not run again.',
      });
    } else finishCall(journal, call.id, { ...verdict, text: headOf(verdict.text, 10_000) });
  });
  return undefined;
}

async function writtenInput({ runtime, session, state }: Attempt, call: OpenCall): Promise<JsonObject> {
  const [reply] = await runtime.windows.events(session, state, [state.turn?.reply ?? 0]);
  const written = reply?.type === 'model.replied' && reply.data.calls.find(({ id }) => id === call.id);
  if (!written) throw new Error(`Session ${session} has no call ${call.id}. Run "perdure migrate --rebuild".`);
  return written.input;
}

async function examine(
  attempt: Attempt,
  call: OpenCall,
  written: JsonObject,
): Promise<(Cleared & { needsApproval: boolean }) | Result> {
  const { agent, state, context, signal } = attempt;
  const tools = agent
    ? await offeredTools(attempt.runtime, { agent, state, context }, signal)
    : new Map<string, Tool>();
  // A specialist may have been renamed since the model called it.
  const tool = tools.get(call.name) ?? tools.get(findAgent(agent?.agents ?? [], call.name)?.name ?? call.name);
  if (!tool) return { status: 'refused', text: noSuchTool(call.name, tools) };

  const parsed = await bounded(signal, () => tool.input.safeParseAsync(written));
  if (!parsed.success) return { status: 'error', text: `Not run: invalid arguments. ${describeIssues(parsed.error)}` };
  const input = parsed.data;

  const { beforeTool } = agent?.hooks ?? {};
  const verdict =
    beforeTool &&
    (await runHook(attempt, 'beforeTool', (hook) => beforeTool({ id: call.id, name: call.name, input }, hook)));
  if (verdict === HOOK_FAILED) return { status: 'refused', text: 'Not run: the check that guards this tool failed.' };
  if (verdict && 'deny' in verdict) return { status: 'refused', text: `Not run: ${verdict.deny}` };

  // A call that has started was cleared, and a predicate that looks at the world may now see the call's own effect.
  const { approval = false } = call.approval || call.attempts > 0 ? {} : tool;
  const needsApproval =
    typeof approval === 'boolean' ? approval : await bounded(signal, () => approval(input, context));
  return { call, tool, input, needsApproval };
}

function request(
  { id, name }: OpenCall,
  { approvalTimeout }: Tool,
  input: JsonObject,
): EventData<'approval.requested'> {
  const deadline = approvalTimeout === undefined ? undefined : new Date(Date.now() + milliseconds(approvalTimeout));
  return { call: id, name, input, deadline: deadline?.toISOString() };
}
