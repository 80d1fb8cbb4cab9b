import { budgetFor, modelsOf, windowOf } from '../activities/models.js';
import { isToolset } from '../activities/tools/catalogue.js';
import { windowShare } from '../context/budget.js';
import { setupTokens } from '../context/tokens.js';
import { FEATURES } from '../features/index.js';
import { resolveProvider } from '../providers/resolve.js';
import type { Agent } from '../schema/agent.js';
import { type App, agentsOf } from '../schema/app.js';
import { messageOf } from '../schema/text.js';

/** Refuses, before any session runs, what can be known to be wrong only once the models are resolved. */
export async function checkApp(app: App): Promise<void> {
  const agents = [...agentsOf(app).values()];
  const sharesCost = agents.some(({ budget }) => budget?.tree?.cost);
  for (const agent of agents) {
    try {
      await checkAgent(app, agent, sharesCost);
    } catch (error) {
      throw new TypeError(`Agent "${agent.name}": ${messageOf(error)}`, { cause: error });
    }
  }
}

async function checkAgent(app: App, agent: Agent, sharesCost: boolean): Promise<void> {
  const { context, instructions, tools = [] } = agent;
  if (context?.model) resolveProvider(context.model);
  for (const feature of FEATURES) await feature.check?.(agent, app);
  const ownTools = tools.flat().flatMap((tool) => (isToolset(tool) ? [] : tool));
  const specs = ownTools.map(({ name, description, jsonSchema }) => ({ name, description, schema: jsonSchema }));
  const fixed = setupTokens({ instructions: typeof instructions === 'string' ? instructions : '', tools: specs });

  for (const provider of modelsOf(agent).map((model) => resolveProvider(model))) {
    if ((sharesCost || agent.budget?.turn?.cost) && !app.prices?.[provider.id]) {
      throw new Error(`a cost budget needs the price of "${provider.id}". Add it to the app's prices.`);
    }
    if (context?.budget === undefined) continue;
    if (windowShare(context) !== undefined && (context.window ?? (await windowOf(provider))) === undefined) {
      throw new Error(
        `context.budget is a share, but the window of "${provider.id}" is not known. Set context.window.`,
      );
    }
    const { tokens } = await budgetFor(agent, provider);
    if (tokens <= fixed)
      throw new Error(`context.budget is ${tokens} tokens, but its instructions and tools take ${fixed}.`);
  }
}
