import type { EventData, SessionEvent } from '../../schema/events.js';
import type { Outage, Turn } from '../../schema/state.js';

/** The failures that a release without `retryFor` logged have no `until`, and leave no trace here. */
export function foldOutage(turn: Turn, { type, data, at }: SessionEvent): void {
  switch (type) {
    case 'model.failed':
      if (data.ruledOut) turn.ruledOut = [...(turn.ruledOut ?? []), turn.fallback];
      if (data.until) foldFailure(turn, data, data.until, at);
      break;
    case 'model.waiting':
      turn.outage = { since: at, models: {}, ...turn.outage, ...data, isWaiting: true };
      break;
    case 'model.switched':
      Object.assign(turn, { fallback: data.fallback, failures: 0, overflow: undefined });
      break;
    case 'message.delivered':
      if (turn.outage) turn.outage.isPrepared = undefined;
      break;
    case 'context.compacted':
      if (turn.outage?.purpose === 'summary' && !data.excerpted) turn.outage = undefined;
      break;
    case 'model.replied':
      turn.outage = undefined;
      break;
  }
}

function foldFailure(turn: Turn, failure: EventData<'model.failed'>, until: string, at: string): void {
  const { model, error, notBefore } = failure;
  const outage: Outage = { since: at, models: {}, ...turn.outage, until, model, error, isPrepared: true };
  const { attempts = 0, codes = [] } = outage.models[turn.fallback] ?? {};
  outage.models[turn.fallback] = {
    attempts: error.code === 'rate_limited' ? attempts : attempts + 1,
    codes: [...new Set([...codes, error.code])],
    notBefore,
  };
  turn.outage = { ...outage, purpose: undefined };
}
