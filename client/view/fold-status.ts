import { foldFeatureView } from '../../features/client.js';
import type { EventData, SessionEvent, SessionStatus } from '../../schema/events.js';
import { hasFailed, isOpen } from './rows.js';
import type { SubAgent, View } from './types.js';

/** Everything in a view but its entries. `samples` is this call's own copy; every other list is replaced. */
export function foldStatus(view: View, event: SessionEvent): void {
  foldMailbox(view, event);
  foldContext(view, event);
  foldSpending(view, event);
  foldSubAgents(view, event);
  foldFeatureView(view, event);
  if (event.type === 'turn.ended') view.state = 'idle';
  else if (event.type === 'message.delivered' || view.state !== 'idle') view.state = sessionStatusOf(view);
}

function sessionStatusOf({ entries, approvals }: View): SessionStatus {
  const round = entries.slice(entries.findLastIndex(({ kind }) => kind === 'reply' || kind === 'message') + 1);
  if (!round.some((entry) => entry.kind === 'call' && isOpen(entry))) return 'thinking';
  return approvals.length > 0 ? 'awaiting_approval' : 'executing';
}

function foldMailbox(view: View, { type, data }: SessionEvent): void {
  switch (type) {
    case 'message.queued':
    case 'message.retried':
      view.waiting = [...view.waiting, data];
      break;
    case 'message.delivered':
    case 'message.settled':
      // A rejected message uses up no id, so its outcome is not that of a waiting one.
      if (type === 'message.settled' && data.status === 'rejected' && !data.undelivered) break;
      view.waiting = view.waiting.filter(({ id }) => id !== data.id);
      break;
    case 'approval.requested':
      view.approvals = [...view.approvals, data];
      break;
    case 'approval.decided':
      view.approvals = view.approvals.filter(({ call }) => call !== data.call);
      break;
  }
}

function foldContext(view: View, { type, data, seq }: SessionEvent): void {
  switch (type) {
    case 'session.created':
    case 'session.moved':
      view.agent = data.agent;
      break;
    case 'agent.configured':
      Object.assign(view, { agent: data.agent, model: data.model, budget: data.budget.tokens });
      break;
    case 'context.compacted':
      view.evictedThrough = Math.max(view.evictedThrough, data.throughSeq);
      break;
    case 'context.cleared':
      Object.assign(view, { evictedThrough: seq, pins: [] });
      break;
    case 'context.pinned':
      view.pins = [...view.pins, { id: data.id, holder: data.holder }];
      break;
    case 'context.unpinned':
      view.pins = view.pins.filter(({ holder }) => holder !== data.holder);
      break;
  }
}

function foldSpending(view: View, { type, data, seq }: SessionEvent): void {
  switch (type) {
    case 'model.replied':
      view.samples.push({ seq, ...data.usage });
      view.rateLimits = data.rateLimits ?? view.rateLimits;
      spend(view, data);
      break;
    case 'model.consulted':
      spend(view, data);
      break;
    case 'tool.finished': {
      const { name } = data;
      const { calls = 0, failed = 0 } = view.tools.find((tool) => tool.name === name) ?? {};
      const counted = { name, calls: calls + 1, failed: failed + Number(hasFailed(data)) };
      view.tools = upsert(view.tools, 'name', counted);
      break;
    }
  }
}

function spend(view: View, { usage, cost = 0 }: Pick<EventData<'model.consulted'>, 'usage' | 'cost'>): void {
  view.cost += cost;
  view.usage = {
    input: view.usage.input + usage.input,
    output: view.usage.output + usage.output,
    cacheRead: view.usage.cacheRead + usage.cacheRead,
    cacheWrite: view.usage.cacheWrite + usage.cacheWrite,
    reasoning: view.usage.reasoning + usage.reasoning,
  };
}

function foldSubAgents(view: View, { type, data }: SessionEvent): void {
  const update = (session: string, state: SubAgent['state']): void => {
    view.subAgents = view.subAgents.map((child) => (child.session === session ? { ...child, state } : child));
  };
  switch (type) {
    case 'child.started':
    case 'child.messaged': {
      const { session, nickname, agent } = data;
      view.subAgents = upsert(view.subAgents, 'session', { session, nickname, agent, state: 'thinking' });
      break;
    }
    case 'child.updated':
      update(data.session, data.state);
      break;
    case 'child.replied':
      update(data.session, data.status);
      break;
  }
}

function upsert<T>(list: T[], key: keyof T, item: T): T[] {
  const index = list.findIndex((known) => known[key] === item[key]);
  return index === -1 ? [...list, item] : list.with(index, item);
}
