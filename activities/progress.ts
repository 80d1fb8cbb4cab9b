import { createHash } from 'node:crypto';
import type { Agent } from '../schema/agent.js';
import type { OutboxPage, Profile, Progress } from '../schema/control.js';
import { milliseconds } from '../schema/duration.js';
import {
  callsAwaitingApproval,
  isBusy,
  type OpenCall,
  pendingOf,
  type SessionState,
  sessionStatusOf,
  wakingOf,
} from '../schema/state.js';
import { readEvents } from '../store/events.js';
import { readOutbox } from '../store/outbox.js';
import type { Attempt } from './attempt.js';
import { urgencyOf } from './features.js';
import { areHooksDue } from './hooks.js';
import { describe, withoutReplyText } from './notes.js';

const DEFAULT = { parallelCalls: 8, idleAfter: '5m', historyLimit: 2000 };

/** What the workflow should do now. It follows from the log alone, so a retry reports what the first attempt would have. */
export async function progressOf(attempt: Attempt): Promise<Progress> {
  const { state, agent } = attempt;
  const round = state.turn?.round ?? [];
  const parallel = agent?.parallelCalls ?? DEFAULT.parallelCalls;
  // In sequence, a held call holds those behind it too.
  const calls = (parallel === 1 ? round.slice(0, 1) : round).filter(({ hold }) => !hold);
  const urgency = urgencyOf(attempt);
  const due = nextOf(state, agent, calls);
  const next = due === 'end' && urgency === 'now' ? 'rest' : due;
  const held = round.filter(({ hold }) => hold === 'approval');
  const approvals = callsAwaitingApproval(state);
  const deadlines = held.flatMap(({ deadline }) => (deadline ? Date.parse(deadline) : []));
  const outbox = await outboxOf(attempt);
  const { notes, summaryOf } = await describe(attempt);

  return {
    seq: state.seq,
    state: sessionStatusOf(state),
    pending: pendingOf(state),
    next,
    haltedAt: state.haltedAt,
    ...(calls.length > 0 && {
      parallel,
      // Every report repeats the open calls, so only those that can start now get a preview.
      calls: calls.map(({ id, name, taskQueue }, index) => ({
        id,
        summary: index < parallel ? summaryOf({ id, name }) : name,
        taskQueue,
      })),
    }),
    ...(approvals.length > 0 && { approvals }),
    ...(deadlines.length > 0 && { deadline: Math.min(...deadlines) }),
    ...(state.family.tasks.length > 0 && { owed: state.family.tasks.length }),
    ...(state.context.compaction && { compact: true }),
    ...(next === 'rest' &&
      (state.restless || urgency === 'idle') && {
        idleAfter: milliseconds(agent?.context?.idleAfter ?? DEFAULT.idleAfter),
      }),
    ...(urgency === 'now' && { upkeep: true }),
    notes,
    outbox: outbox && !attempt.showsPreviews ? withoutReplyText(outbox) : outbox,
    profile: profileOf(attempt),
  };
}

function nextOf(state: SessionState, agent: Agent | undefined, runnable: OpenCall[]): Progress['next'] {
  const { turn, context } = state;
  if (turn?.round.length) return runnable.length > 0 ? 'round' : 'wait';
  if (turn) return context.compaction?.blocking && !turn.stopping ? 'wait' : 'step';
  if (wakingOf(state) > 0 || areHooksDue(agent, state)) return 'step';
  // A child that has had its maintenance completes. Its parent starts it again if there is more to say.
  const isSpent = state.child && !state.restless && !isBusy(state);
  // Only a new workflow sees its input, so one that a stranger started must not stay to take that stranger's next signal.
  const isStray = state.openedByStranger && !isBusy(state);
  return (state.closed || !state.created || isSpent || isStray) && !context.compaction ? 'end' : 'rest';
}

export const openingKey = (run: string): string => `opened:${run}`;

/** A new workflow owes what was logged since it opened, or since the write that it was woken for. */
async function outboxOf({ runtime, session, state, input }: Attempt): Promise<OutboxPage | undefined> {
  const keys = input.opening && input.sent === undefined ? [openingKey(input.opening.run)] : [];
  const [opened] = await readEvents(runtime.db, session, { keys });
  const sent = input.sent ?? Math.min(opened?.seq ?? state.seq, input.opening?.after ?? state.seq);
  return input.opening || state.dispatchAt > sent ? readOutbox(runtime.db, session, state, sent) : undefined;
}

function profileOf({ runtime, state, agent, input, showsPreviews: previews }: Attempt): Profile | undefined {
  const model = typeof agent?.model === 'string' ? agent.model : agent?.model.id;
  const { historyLimit = DEFAULT.historyLimit } = runtime.app.temporal ?? {};
  const profile = {
    agent: agent?.name,
    owner: state.owner,
    model,
    previews,
    searchable: runtime.searchable,
    historyLimit,
  };
  const version = createHash('sha256').update(JSON.stringify(profile)).digest('hex').slice(0, 8);
  return version === input.profile ? undefined : { ...profile, version };
}
