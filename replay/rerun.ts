import { setTimeout as sleep } from 'node:timers/promises';
import { PASSING } from '../activities/outages/errors.js';
import { checkCalls } from '../activities/step/calls.js';
import { itemsOf } from '../context/history.js';
import { withoutThinking } from '../providers/conversation.js';
import type { EventData } from '../schema/events.js';
import { ModelError, type ModelReply, type ModelRequest, type Provider, type RenderContext } from '../schema/model.js';
import { backoff } from '../timing/backoff.js';
import { type RecordedTurn, signatureOf } from './recorded-turns.js';

/** How many steps a rerun may take beyond those of the recorded turn. */
const SPARE_STEPS = 10;
const RETRY = { attempts: 4, first: 1000, longest: 60_000 };

export interface Rerun {
  replies: EventData<'model.replied'>[];
  /** Why it ended without an answer. */
  stopped?: string;
}

/** Takes a turn from its first request to an answer. Calls are answered from the record, and one that it lacks ends it. */
export async function rerun(
  turn: RecordedTurn,
  first: ModelRequest,
  provider: Provider,
  context: RenderContext,
): Promise<Rerun> {
  const entries = withoutThinking(first.entries);
  const results = structuredClone(turn.results);
  const arrivals = [...turn.arrivals];
  const replies: Rerun['replies'] = [];

  while (replies.length < turn.replies.length + SPARE_STEPS) {
    const generated = await generate(provider, { ...first, entries: [...entries] }, context);
    const calls = checkCalls(generated, new Map()).map(({ call }) => call);
    const reply = { ...generated, calls, model: provider.id, requestHash: '', estimate: 0 };
    replies.push(reply);

    const served = new Map<string, EventData<'tool.finished'>>();
    for (const call of calls) {
      const recorded = results.get(signatureOf(call)) ?? [];
      // A call that is made more often than it was gets its last result again.
      const result = recorded.length > 1 ? recorded.shift() : recorded[0];
      if (!result) return { replies, stopped: `The log has no result for this call of "${call.name}".` };
      served.set(call.id, result);
    }
    if (calls.length === 0 && arrivals.length === 0) return { replies };

    const step = calls.length === 0 ? Math.max(replies.length, arrivals[0]?.step ?? 0) : replies.length;
    const due = arrivals.splice(0, arrivals.findLastIndex((arrival) => arrival.step <= step) + 1);
    const items = [...itemsOf({ position: 0, at: '', type: 'model.replied', data: reply }, served), ...due];
    entries.push(...items.map(({ entry }) => entry));
  }
  return { replies, stopped: `There is no answer after ${replies.length} steps.` };
}

async function generate(provider: Provider, request: ModelRequest, context: RenderContext): Promise<ModelReply> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await provider.generate(request, { ...context, signal: new AbortController().signal, onDelta: () => {} });
    } catch (error) {
      if (!(error instanceof ModelError && PASSING.includes(error.code)) || attempt === RETRY.attempts) throw error;
      await sleep(Math.min(RETRY.longest, error.retryAfter ?? backoff(RETRY, attempt - 1)));
    }
  }
}
