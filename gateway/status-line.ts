import type { StreamItem } from '../client/transport.js';

/** What an item of a session's stream says about its work, as a line for a caller that waits. */
export function statusLine(item: StreamItem): string | undefined {
  switch (item.type) {
    case 'tool.started':
      return `Running ${item.data.name}`;
    case 'approval.requested':
      return `Waiting for approval of ${item.data.name} (call ${item.data.call})`;
    case 'model.waiting':
      return `Waiting for ${item.data.model} (${item.data.error.code})`;
    case 'progress':
      return item.data.text;
    default:
      return undefined;
  }
}
