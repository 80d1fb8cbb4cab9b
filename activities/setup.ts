import type { Setup } from '../context/tokens.js';
import type { Situation } from '../features/feature.js';
import { cleanJson } from '../schema/json.js';
import type { Provider } from '../schema/model.js';
import type { Tool } from '../schema/tool.js';
import { featuresOf } from './features.js';
import { budgetFor } from './models.js';

/** Everything of a request but the conversation. It is logged whenever it changes. */
export async function setupOf(situation: Situation, provider: Provider, tools: Iterable<Tool>): Promise<Setup> {
  const { agent } = situation;
  const { maxOutputTokens, temperature, thinking } = agent;
  return cleanJson({
    agent: agent.name,
    model: provider.id,
    instructions: await instructionsOf(situation),
    tools: [...tools].map(({ name, description, jsonSchema }) => ({ name, description, schema: jsonSchema })),
    settings: { maxOutputTokens, temperature, thinking },
    output: featuresOf(agent)
      .map((feature) => feature.output?.(situation))
      .find(Boolean),
    budget: await budgetFor(agent, provider),
  });
}

async function instructionsOf(situation: Situation): Promise<string> {
  const { agent, state, context } = situation;
  const { instructions = '' } = agent;
  const { replace, append } = state.instructions ?? {};
  const own = replace ?? (typeof instructions === 'string' ? instructions : await instructions(context));
  if (typeof own !== 'string')
    throw new TypeError(`The instructions of "${agent.name}" returned ${typeof own}, not text.`);
  const features = featuresOf(agent);
  const leading = await Promise.all(features.map((feature) => feature.preamble?.(situation)));
  const added = await Promise.all(features.map((feature) => feature.instructions?.(situation)));
  return [...leading, own, ...added, append].filter(Boolean).join('\n\n');
}
