import type { Agent } from '../../schema/agent.js';
import { type App, agentNames, findAgent } from '../../schema/app.js';
import type { JsonObject } from '../../schema/json.js';
import { Refusal, unknownAgent } from '../../schema/refusal.js';
import type { Admission } from '../admission.js';
import type { Api, Exchange } from '../env.js';
import { cardOf } from './card.js';

const CARD = '/.well-known/agent-card.json';

/** Each agent has an endpoint and a card, and the default agent's card is also the host's. */
export function a2aRoutes(api: Api, app: App, { backend, authenticate }: Admission): void {
  const agentAt = ({ req }: Exchange): Agent => {
    const name = req.param('agent');
    const agent = name === undefined ? app.agents[0] : findAgent(app.agents, name);
    if (!agent) throw new Refusal('not_found', unknownAgent(name, agentNames(app)).message);
    return agent;
  };
  const cardFor = (exchange: Exchange, isLegacy = false): JsonObject => {
    const { req } = exchange;
    const agent = agentAt(exchange);
    const url = new URL(`/a2a/${agent.name}`, req.url);
    if (req.header('x-forwarded-proto')?.startsWith('https')) url.protocol = 'https:';
    return cardOf(agent, url.href, { isLegacy, isGuarded: authenticate !== undefined });
  };

  api.on('GET', [CARD, `/a2a/:agent${CARD}`], (exchange) => {
    const isLegacy = exchange.req.header('a2a-version')?.startsWith('0.') ?? true;
    return Response.json(cardFor(exchange, isLegacy), { headers: { 'cache-control': 'private, no-cache' } });
  });
  api.post('/a2a/:agent', async (exchange) => {
    const card = cardFor(exchange);
    const { serveA2a } = await import('./endpoint.js');
    const caller = { ...exchange.var.caller, db: backend.db, agent: agentAt(exchange) };
    return serveA2a(exchange.req.raw, card, caller);
  });
}
