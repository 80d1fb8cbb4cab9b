import { createHash } from 'node:crypto';
import type { Agent } from '../schema/agent.js';
import type { Profile, Progress } from '../schema/control.js';
import { milliseconds } from '../schema/duration.js';
import {
  callsAwaitingApproval,
  isBusy,
  isSameTip,
  type OpenCall,
  pendingOf,
  type SessionState,
  sessionStatusOf,
  tipOf,
  wakingOf,
} from '../schema/state.js';
import type { Attempt } from './attempt.js';
import { urgencyOf } from './features.js';
import { areHooksDue } from './hooks.js';
import { describe } from './notes.js';
import { serveOutbox } from './outbox.js';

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
  const rewind = rewindOf(attempt);
  const outbox = await serveOutbox(attempt, rewind);
  const { notes, summaryOf } = await describe(attempt);

  return {
    ...tipOf(state),
    rewind,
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
    outbox,
    profile: await profileOf(attempt, approvals.length > 0),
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

async function profileOf(attempt: Attempt, isHeld: boolean): Promise<Profile | undefined> {
  const { runtime, state, agent, input, showsPreviews: previews } = attempt;
  const model = typeof agent?.model === 'string' ? agent.model : agent?.model.id;
  const { historyLimit = DEFAULT.historyLimit } = runtime.app.temporal ?? {};
  const profileWith = (searchable: boolean): Profile => {
    const profile = { agent: agent?.name, owner: state.owner, model, previews, searchable, historyLimit };
    return { ...profile, version: createHash('sha256').update(JSON.stringify(profile)).digest('hex').slice(0, 8) };
  };
  const assumed = profileWith(runtime.searchAttributes.werePresent);
  // A workflow that sets an attribute which the namespace lacks is stuck, so ask again whenever it is about to set one.
  const setsAttributes = assumed.version !== input.profile || isHeld !== Boolean(input.known?.held);
  const profile = setsAttributes ? profileWith(await runtime.searchAttributes.arePresent()) : assumed;
  return profile.version === input.profile ? undefined : profile;
}

/** Set if the log no longer has what the workflow was last told, because the database has lost its last commits. */
function rewindOf({ runtime, session, input: { known }, base }: Attempt): Progress['rewind'] {
  if (!known || !base || base.seq > known.seq || isSameTip(base, known)) return undefined;
  const message = 'The log is behind its workflow, as after a failover or a restore. The session goes on from the log.';
  runtime.log.warn({ session, log: base.seq, workflow: known.seq }, message);
  return { from: known.seq, to: base.seq };
}
