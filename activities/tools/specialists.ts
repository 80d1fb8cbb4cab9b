import { CHILD_SEPARATOR } from '../../schema/constants.js';
import { fieldsOf } from '../../schema/json.js';
import { readState } from '../../session/stored-state.js';
import type { Attempt } from '../attempt.js';
import { type Catalogue, isBuiltIn } from './catalogue.js';
import type { Cleared } from './result.js';

/** The specialist that a call starts or messages in the background, if the model was offered it and this worker lacks it. */
export async function missingSpecialist(
  attempt: Attempt,
  catalogue: Catalogue,
  cleared: Cleared,
): Promise<string | undefined> {
  const { runtime, session, state, agent } = attempt;
  const name = isBuiltIn(cleared.tool) ? await specialistOf(attempt, cleared) : undefined;
  if (!name || catalogue.offered.has(name) || agent?.agents?.some((known) => known.name === name)) return undefined;
  const history = await runtime.windows.read(session, state);
  const setup = history.findLast((event) => event.type === 'agent.configured');
  return setup?.data.tools.some((tool) => tool.name === name) ? name : undefined;
}

async function specialistOf({ runtime, session }: Attempt, { tool, input }: Cleared): Promise<string | undefined> {
  const { agent, nickname } = fieldsOf(input);
  if (tool.name === 'spawn_agent') return agent as string | undefined;
  if (tool.name !== 'message_agent') return undefined;
  return (await readState(runtime.db, session + CHILD_SEPARATOR + nickname))?.agent;
}
