import { type Position, type SessionEvent, STEP_LIMIT } from '../../schema/events.js';
import type { OpenCall, SessionState, Turn } from '../../schema/state.js';
import { foldOutage } from './outage.js';

export function foldTurn(state: SessionState, event: SessionEvent, position: Position): void {
  if (event.type === 'message.delivered') state.turn ??= openTurn(position);
  if (event.type === 'turn.ended') state.turn = undefined;
  if (!state.turn) return;
  // First, while `fallback` still names the model that failed.
  foldOutage(state.turn, event);
  foldSteps(state.turn, event);
  foldRound(state.turn, event);
}

function openTurn(start: number): Turn {
  const counters = { reply: 0, steps: 0, tokens: 0, cost: 0, failures: 0, fallback: 0, corrections: 0 };
  return { start, messages: [], fresh: [], round: [], stopping: false, closing: false, ...counters };
}

function foldSteps(turn: Turn, { type, data, seq }: SessionEvent): void {
  switch (type) {
    case 'message.delivered':
      turn.messages.push(data.id);
      // A child's reply is plain text that cannot be why a call failed, and nobody would send it again.
      // A message that is resumed has been seen, and stays in the context.
      if (!data.child && data.resumes === undefined) turn.fresh.push(data.id);
      break;
    case 'model.replied':
      Object.assign(turn, { reply: seq, fresh: [], failures: 0, overflow: undefined, repair: undefined });
      turn.steps++;
      turn.tokens += data.usage.input + data.usage.output;
      turn.cost += data.cost ?? 0;
      break;
    case 'model.failed':
      turn.failures++;
      if (data.next === 'shrink') turn.overflow = { level: (turn.overflow?.level ?? 0) + 1, estimate: data.estimate };
      if (data.next === 'repair') turn.repair = 'due';
      if (data.next === 'fallback')
        Object.assign(turn, { fallback: turn.fallback + 1, failures: 0, overflow: undefined });
      break;
    case 'epoch.started':
      if (turn.repair) turn.repair = 'tried';
      if (turn.overflow) turn.overflow.handled = true;
      break;
    case 'context.injected':
      if (data.from === STEP_LIMIT) turn.closing = true;
      break;
    case 'interrupt.requested':
      turn.stopping = true;
      break;
  }
}

function foldRound(turn: Turn, { type, data }: SessionEvent): void {
  const update = (id: string, change: Partial<OpenCall>): void => {
    turn.round = turn.round.map((call) => (call.id === id ? { ...call, ...change } : call));
  };
  switch (type) {
    case 'model.replied':
      turn.round = data.calls.map(({ id, name, taskQueue }) => ({ id, name, taskQueue, attempts: 0 }));
      break;
    case 'tool.started':
      update(data.call, { attempts: data.attempt });
      break;
    case 'approval.requested':
      update(data.call, { hold: 'approval', deadline: data.deadline, repeat: data.repeat });
      break;
    case 'approval.decided':
      update(data.call, { hold: undefined, deadline: undefined, approval: data.approve ? { by: data.by } : undefined });
      break;
    case 'child.started':
      if (!data.background) update(data.call, { hold: 'child' });
      break;
    case 'tool.finished':
      turn.round = turn.round.filter(({ id }) => id !== data.call);
      break;
  }
}
