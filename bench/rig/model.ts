import type { Reply, Seen } from '../../test/support/model-server/index.js';
import { ANSWER_CHARS, prose, TOOLS, wantsTools } from './workload.js';

const SUMMARY_CHARS = 1600;

/** Every agent here has tools, and a summariser has none. */
export function isSummary({ tools }: Seen): boolean {
  return tools.length === 0;
}

/** Answers at once, so that all the time measured is the runtime's. */
export function answer(seen: Seen): Reply {
  if (isSummary(seen)) return { text: prose(SUMMARY_CHARS) };
  if (seen.last.role !== 'user' || !wantsTools(seen.last.text)) return { text: prose(ANSWER_CHARS) };
  return { calls: TOOLS.map((name) => ({ name, input: { sku: prose(12) } })) };
}
