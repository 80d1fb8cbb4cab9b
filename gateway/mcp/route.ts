import type { App } from '../../schema/app.js';
import type { Api } from '../env.js';
import type { McpEndpoint } from './endpoint.js';

/** The SDK is loaded with the first request. */
export function mcpRoute(api: Api, app: App): void {
  let endpoint: Promise<McpEndpoint> | undefined;
  api.post('/mcp', async (exchange) => {
    endpoint ??= import('./endpoint.js').then(({ McpEndpoint }) => new McpEndpoint(app));
    return (await endpoint).handle(exchange.req.raw, exchange.var.caller);
  });
}
