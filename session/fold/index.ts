import { FEATURES } from '../../features/index.js';
import { DEFAULT_OWNER } from '../../schema/constants.js';
import { type EventType, type SessionEvent, typesWith } from '../../schema/events.js';
import { NO_USAGE, type Usage } from '../../schema/model.js';
import { positionOf, type SessionState, STATE_VERSION } from '../../schema/state.js';
import { foldContext } from './context.js';
import { foldFamily } from './family.js';
import { foldTurn } from './turn.js';

export function initialState(): SessionState {
  const state: SessionState = {
    version: STATE_VERSION,
    seq: 0,
    created: false,
    closed: false,
    owner: DEFAULT_OWNER,
    metadata: {},
    caller: {},
    inherits: [],
    waiting: { next: 0, followup: 0, steer: 0, interrupt: 0, background: 0 },
    hasReplyTo: false,
    restless: false,
    revision: 0,
    haltedAt: 0,
    dispatchAt: 0,
    context: { through: 0, summaries: [], pins: [], ratio: 1 },
    family: { children: 0, tasks: [], exchanges: 0, approvals: [] },
    usage: { ...NO_USAGE },
    cost: 0,
  };
  for (const feature of FEATURES) feature.state?.start?.(state);
  return state;
}

/** Applies one event to the state, in place. Each part looks only at the types that concern it. */
export function fold(state: SessionState, event: SessionEvent): void {
  foldSession(state, event);
  const position = positionOf(state, event.seq);
  foldTurn(state, event, position);
  foldContext(state.context, event, position);
  foldFamily(state.family, event);
  for (const feature of FEATURES) feature.state?.fold(state, event, position);
  if (REVISING.has(event.type)) state.revision = event.seq;
  if (fillsOutbox(state, event)) state.dispatchAt = event.seq;
  state.seq = event.seq;
  state.tip = { seq: event.seq, at: event.at };
}

const REVISING = new Set<EventType>(typesWith('revises'));

function foldSession(state: SessionState, { type, data, seq }: SessionEvent): void {
  switch (type) {
    case 'session.created': {
      const { inherits, ...identity } = data;
      Object.assign(state, identity, { created: true, refused: undefined, inherits: inherits?.stretches ?? [] });
      break;
    }
    case 'session.refused':
      Object.assign(state, { created: false, refused: data.error, owner: data.owner, agent: undefined });
      break;
    case 'session.opened':
      if (data.stranger) state.openedByStranger = true;
      else delete state.openedByStranger;
      break;
    case 'session.configured': {
      const { agent, ...settings } = data;
      Object.assign(state, settings, agent !== undefined && { nextAgent: agent });
      break;
    }
    case 'session.moved':
      Object.assign(state, { agent: data.agent, nextAgent: undefined, unhooked: undefined });
      break;
    case 'signal.rejected':
      if (data.signal === 'configure' && data.error.code === 'unknown_agent') delete state.nextAgent;
      break;
    case 'session.rested':
      state.restless = false;
      break;
    case 'session.closed':
      state.closed = true;
      break;
    case 'session.erased':
      for (const key of Object.keys(state)) Reflect.deleteProperty(state, key);
      Object.assign(state, initialState(), { owner: data.owner, erased: { forkOf: data.forkOf }, haltedAt: seq });
      break;
    case 'agent.configured':
      state.agent = data.agent;
      break;
    case 'message.queued':
      state.waiting[data.mode]++;
      state.closed = false;
      state.hasReplyTo ||= data.replyTo !== undefined;
      break;
    case 'message.retried':
      state.waiting[data.mode]++;
      state.closed = false;
      break;
    case 'message.repeated':
      state.hasReplyTo = true;
      break;
    case 'message.delivered':
      state.waiting[data.mode]--;
      if (data.metadata)
        Object.assign(state, { priorCaller: state.priorCaller ?? state.caller, caller: data.metadata });
      break;
    case 'message.settled':
      if (data.undelivered) state.waiting[data.undelivered]--;
      break;
    case 'interrupt.requested':
      if (state.turn && data.mode === 'hard') state.haltedAt = seq;
      break;
    case 'turn.ended':
      state.restless = true;
      state.unhooked = data.messages[0];
      if (data.returned) state.caller = state.priorCaller ?? state.caller;
      state.priorCaller = undefined;
      break;
    case 'hooks.ran':
      state.unhooked = undefined;
      break;
    case 'compaction.failed':
      // The idle timer tries again, but not for ever: an idle session must come to rest.
      state.restless ||= (state.context.failed?.count ?? 0) < 2;
      break;
    case 'model.replied':
    case 'model.consulted':
      if (type === 'model.replied') state.priorCaller = undefined;
      for (const key of Object.keys(state.usage) as (keyof Usage)[]) state.usage[key] += data.usage[key];
      state.cost += data.cost ?? 0;
      break;
  }
}

function fillsOutbox(state: SessionState, { type, data }: SessionEvent): boolean {
  switch (type) {
    case 'message.settled':
      return data.replyTo !== undefined;
    case 'message.repeated':
      return data.settled !== undefined;
    case 'signal.rejected':
      return data.sender !== undefined;
    case 'interrupt.requested':
      return data.descendants !== undefined;
    case 'approval.requested':
    case 'approval.decided':
      return state.child !== undefined || data.session !== undefined;
    default:
      return type === 'child.started' || type === 'child.messaged';
  }
}
