import { readFile } from 'node:fs/promises';
import { decodeText } from '../../markdown/decode.js';
import type { Agent } from '../../schema/agent.js';
import { messageOf } from '../../schema/text.js';
import type { Behaviour, Feature, Situation } from '../feature.js';
import { injectedBy } from '../in-view.js';

const CALENDAR = 'calendar';

/** Leads the prompt with who the agent is and where it runs. The date is no part of that, or each day would start an epoch. */
export const soul: Feature = {
  name: 'soul',
  forAgent,
  check: readSoul,
};

function forAgent(agent: Agent): Behaviour | undefined {
  if (!agent.soul && !agent.environment) return undefined;
  return {
    preamble: async (situation) => [await readSoul(agent), await environmentOf(situation)].filter(Boolean).join('\n\n'),
    remind(_, view) {
      const text = `Today is ${new Date().toISOString().slice(0, 10)} (UTC).`;
      if (injectedBy(view, CALENDAR).at(-1)?.text === text) return [];
      return [{ type: 'context.injected', data: { as: 'data', from: CALENDAR, text } }];
    },
  };
}

/** It is read for each request, so an edit needs no restart. */
async function readSoul({ soul: path }: Agent): Promise<string> {
  if (!path) return '';
  try {
    return decodeText(await readFile(path)).trim();
  } catch (cause) {
    throw new Error(`The soul file ${path} cannot be read (${messageOf(cause)}). Every worker needs it.`, { cause });
  }
}

async function environmentOf({ agent, state, context }: Situation): Promise<string> {
  const { environment } = agent;
  const facts = {
    Agent: state.child ? `${agent.name}, as a sub-agent` : agent.name,
    Owner: context.owner,
    ...(typeof environment === 'function' ? await environment(context) : environment),
  };
  return ['Environment:', ...Object.entries(facts).map(([name, value]) => `- ${name}: ${value}`)].join('\n');
}
