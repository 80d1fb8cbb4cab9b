import { LIMITS } from '../../schema/constants.js';
import type { Position, SessionEvent } from '../../schema/events.js';
import type { ContextState } from '../../schema/state.js';

export function foldContext(context: ContextState, { type, data, seq, at }: SessionEvent, position: Position): void {
  switch (type) {
    case 'session.created':
      if (data.inherits) Object.assign(context, data.inherits.horizon, { pins: data.inherits.pins });
      break;
    case 'agent.configured':
      context.setup = { position, hash: data.hash, ...(data.version && { version: data.version }) };
      break;
    case 'epoch.started':
      context.epoch = { ...data, position };
      break;
    case 'model.replied':
      // Never under 1: a server that reports too few tokens, or none, must not let a request outgrow its budget.
      context.ratio = Math.min(4, Math.max(1, data.usage.input / Math.max(1, data.estimate)));
      break;
    case 'context.pinned':
      context.pins = [...context.pins, { position: data.position, holder: data.holder }].slice(-LIMITS.pins);
      break;
    case 'context.unpinned':
      context.pins = context.pins.filter(({ holder }) => holder !== data.holder);
      break;
    case 'context.cleared':
      Object.assign(context, { through: position, summaries: [], pins: [], compaction: undefined });
      break;
    case 'compaction.requested':
      context.compaction = { ...data, seq, started: context.compaction?.started ?? false };
      break;
    case 'compaction.started':
      if (context.compaction) context.compaction.started = true;
      break;
    case 'context.compacted':
      Object.assign(context, data.horizon);
      if (!data.excerpted) context.failed = undefined;
      break;
    case 'compaction.failed':
      context.failed = { count: (context.failed?.count ?? 0) + 1, at };
      break;
    case 'compaction.finished':
      context.compaction = undefined;
      break;
  }
}
