import type { SessionEvent } from '../../schema/events.js';
import type { Family } from '../../schema/state.js';

export function foldFamily(family: Family, { type, data, at }: SessionEvent): void {
  switch (type) {
    case 'child.started':
    case 'child.messaged':
      if (type === 'child.started') family.children++;
      family.exchanges++;
      family.tasks.push({ ...data, since: at, state: 'thinking', muted: false });
      break;
    case 'child.updated':
      for (const task of family.tasks) if (task.session === data.session) task.state = data.state;
      break;
    case 'child.replied':
      family.tasks = family.tasks.filter(({ message }) => message !== data.message);
      break;
    case 'interrupt.requested':
      for (const task of family.tasks) task.muted = true;
      break;
    case 'message.delivered':
      if (!data.child) family.exchanges = 0;
      break;
    case 'approval.requested':
      if (data.session) family.approvals.push({ call: data.call, session: data.session });
      break;
    case 'approval.decided':
      family.approvals = family.approvals.filter(({ call }) => call !== data.call);
      break;
  }
}
