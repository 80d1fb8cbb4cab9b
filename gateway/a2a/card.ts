import type { Agent } from '../../schema/agent.js';
import type { JsonObject } from '../../schema/json.js';

export const VERSIONS = ['1.0', '0.3'];

const INPUTS = 'text/plain application/json application/pdf image/png image/jpeg image/gif image/webp'.split(' ');

/** An agent's card as JSON. Version 0.3, which a client without a version header speaks, names some things otherwise. */
export function cardOf(agent: Agent, url: string, { isLegacy = false, isGuarded = true } = {}): JsonObject {
  const { name, description = `The ${name} agent.` } = agent;
  const card = {
    name,
    description,
    version: '1',
    supportedInterfaces: VERSIONS.map((protocolVersion) => ({ url, protocolBinding: 'JSONRPC', protocolVersion })),
    capabilities: { streaming: true, pushNotifications: false },
    defaultInputModes: INPUTS,
    defaultOutputModes: ['text/plain'],
    skills: [{ id: name, name, description, tags: ['conversation'] }],
  };
  if (isLegacy) {
    const security = { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } }, security: [{ bearer: [] }] };
    return { ...card, url, protocolVersion: '0.3.0', preferredTransport: 'JSONRPC', ...(isGuarded && security) };
  }
  const security = {
    securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: 'bearer' } } },
    securityRequirements: [{ schemes: { bearer: { list: [] } } }],
  };
  return { ...card, ...(isGuarded && security) };
}
