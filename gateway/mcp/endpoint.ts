import { randomUUID } from 'node:crypto';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import type { RequestHandlerExtra } from '@modelcontextprotocol/sdk/shared/protocol.js';
import {
  CallToolRequestSchema,
  CancelledNotificationSchema,
  ErrorCode,
  ListToolsRequestSchema,
  McpError,
  type RequestId,
  type ServerNotification,
  type ServerRequest,
} from '@modelcontextprotocol/sdk/types.js';
import { AjvJsonSchemaValidator } from '@modelcontextprotocol/sdk/validation/ajv';
import { type App, agentNames, findAgent } from '../../schema/app.js';
import { unknownAgent } from '../../schema/refusal.js';
import { readJson } from '../body.js';
import type { Caller } from '../env.js';
import { AgentCall, toolOf } from './agent-call.js';

const SESSION_HEADER = 'mcp-session-id';

/**
 * Serves each agent as a tool. Every request gets a server of its own, so any gateway can answer it. The MCP session id
 * stands for no state: it only tells one client's request ids from another's, for cancellation.
 */
export class McpEndpoint {
  private readonly running = new Map<string, AgentCall>();
  /** Costly to make, and each server would make its own. */
  private readonly jsonSchemaValidator = new AjvJsonSchemaValidator();

  constructor(private readonly app: App) {}

  async handle(request: Request, caller: Caller): Promise<Response> {
    const parsedBody = (await readJson(request)) ?? null;
    const client = request.headers.get(SESSION_HEADER) ?? randomUUID();
    const server = this.serverFor(caller, (id) => JSON.stringify([caller.owner, client, id]));
    const transport = new WebStandardStreamableHTTPServerTransport();
    await server.connect(transport);
    const response = await transport.handleRequest(request, { parsedBody });
    response.headers.set(SESSION_HEADER, client);
    return response;
  }

  private serverFor(caller: Caller, keyOf: (id: RequestId | undefined) => string): Server {
    const { app, running, jsonSchemaValidator } = this;
    const server = new Server({ name: 'perdure', version: '1' }, { capabilities: { tools: {} }, jsonSchemaValidator });
    server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: app.agents.map(toolOf) }));
    server.setRequestHandler(CallToolRequestSchema, async ({ params }, extra) => {
      const agent = findAgent(app.agents, params.name);
      if (!agent) throw new McpError(ErrorCode.InvalidParams, unknownAgent(params.name, agentNames(app)).message);
      const key = keyOf(extra.requestId);
      const call = new AgentCall(caller.client, agent, params.arguments);
      running.set(key, call);
      try {
        return await call.result(caller.signal, progressTo(extra));
      } catch (error) {
        return { isError: true, content: [{ type: 'text', text: caller.explain(error) }] };
      } finally {
        // A cancellation may still be on its way from a caller that hung up first.
        setTimeout(() => running.get(key) === call && running.delete(key), caller.signal.aborted ? 10_000 : 0).unref();
      }
    });
    server.setNotificationHandler(CancelledNotificationSchema, async ({ params }) => {
      await running.get(keyOf(params.requestId))?.cancel().catch(caller.explain);
    });
    return server;
  }
}

function progressTo(extra: RequestHandlerExtra<ServerRequest, ServerNotification>): (message: string) => void {
  const progressToken = extra._meta?.progressToken;
  let progress = 0;
  return (message) => {
    if (progressToken === undefined) return;
    const params = { progressToken, progress: ++progress, message };
    extra.sendNotification({ method: 'notifications/progress', params }).catch(() => {});
  };
}
