import type { Logger } from 'pino';
import { agentOf } from '../activities/attempt.js';
import { modelsOf, providerOf } from '../activities/models.js';
import { setupOf } from '../activities/setup.js';
import { isToolset, offeredTools } from '../activities/tools/catalogue.js';
import type { Setup } from '../context/tokens.js';
import { resolveProvider } from '../providers/resolve.js';
import type { Agent } from '../schema/agent.js';
import { type App, agentNames, agentsOf, findAgent } from '../schema/app.js';
import type { Provider } from '../schema/model.js';
import { unknownAgent } from '../schema/refusal.js';
import type { SessionState } from '../schema/state.js';
import { detachedDatabase } from '../store/read-only.js';
import { bounded } from '../timing/deadline.js';

/** An app, asked what it would tell the model. Its instructions and tool lists are evaluated; no tool or hook runs. */
export class Definitions {
  readonly agents: Map<string, Agent>;
  readonly db = detachedDatabase();

  constructor(
    readonly app: App,
    readonly log: Logger,
  ) {
    this.agents = agentsOf(app);
  }

  async setupAt(session: string, state: SessionState): Promise<Setup> {
    const agent = agentOf(this, state);
    if (!agent) throw unknownAgent(state.agent, agentNames(this.app));
    const { owner, metadata, caller } = state;
    const situation = { agent, state, context: { session, owner, agent: agent.name, metadata, caller } };
    const { signal } = new AbortController();
    const tools = await offeredTools(this, situation, signal);
    // Without its `contextWindow`, which may ask a server and is no part of a request.
    const { id, generate } = providerOf(agent, state.turn?.fallback);
    return bounded(signal, () => setupOf(situation, { id, generate }, tools.values()));
  }

  /** The app's own provider of this id, whose options shape the body that it sends. */
  providerNamed(id: string, agent = ''): Provider | undefined {
    const agents = [findAgent(this.agents.values(), agent) ?? [], ...this.agents.values()].flat();
    const providers = agents.flatMap(modelsOf).map((model) => resolveProvider(model));
    return providers.find((provider) => provider.id === id);
  }

  async close(): Promise<void> {
    const toolsets = new Set([...this.agents.values()].flatMap(({ tools = [] }) => tools.flat().filter(isToolset)));
    await Promise.allSettled([...toolsets].map(async (toolset) => toolset.close?.()));
  }
}
