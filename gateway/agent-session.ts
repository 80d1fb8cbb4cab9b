import type { Session } from '../client/session.js';
import { type Agent, answersTo } from '../schema/agent.js';
import { Refusal } from '../schema/refusal.js';

/**
 * The seq of a session's last event, or 0 for a new one. A caller that chose an agent by its address must not be
 * answered by another, so a session of another agent is refused.
 */
export async function lastSeqOf(session: Session, agent: Agent): Promise<number> {
  const known = await session.describe().catch((error) => {
    if (error instanceof Refusal && error.code === 'not_found') return undefined;
    throw error;
  });
  if (known?.agent !== undefined && !answersTo(agent, known.agent)) {
    throw new Refusal(
      'conflict',
      `Session "${session.id}" is with the agent "${known.agent}". Ask that one, or start anew.`,
    );
  }
  return known?.seq ?? 0;
}
