import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';

export const installed = (path: string) =>
  fileURLToPath(new URL(`../../node_modules/@modelcontextprotocol/${path}`, import.meta.url));

export const EVERYTHING = { command: process.execPath, args: [installed('server-everything/dist/index.js')] };
export const FILESYSTEM = { command: process.execPath, args: [installed('server-filesystem/dist/index.js')] };
export const STUBBORN = {
  command: process.execPath,
  args: [fileURLToPath(new URL('stubborn-mcp-server.js', import.meta.url))],
};

export const said = (text: string) => ({ content: [{ type: 'text', text }] });

/** An MCP server over HTTP, with sessions, that lists its tools two to a page. */
export async function startMcpServer(tools: Record<string, { inputSchema?; annotations?; run? }>, port = 0) {
  const sessions = new Map<string, StreamableHTTPServerTransport>();
  const servers: Server[] = [];

  async function openSession() {
    const server = new Server({ name: 'test', version: '1' }, { capabilities: { tools: { listChanged: true } } });
    server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
      const all = Object.entries(tools).map(([name, { inputSchema = { type: 'object' }, annotations }]) => ({
        name,
        inputSchema,
        annotations,
      }));
      const from = Number(params?.cursor ?? 0);
      return { tools: all.slice(from, from + 2), nextCursor: from + 2 < all.length ? String(from + 2) : undefined };
    });
    server.setRequestHandler(CallToolRequestSchema, ({ params }, extra) => {
      remote.calls.push(params.name);
      return tools[params.name].run?.(params.arguments, extra, server) ?? said(JSON.stringify(params));
    });
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, transport),
      onsessionclosed: (id) => void sessions.delete(id),
    });
    await server.connect(transport);
    servers.push(server);
    return transport;
  }

  const http = createServer(async (request, response) => {
    remote.requests.push(request);
    // Without a connection to reuse, a request to a server that has gone is plainly refused.
    response.setHeader('connection', 'close');
    const id = request.headers['mcp-session-id'] as string | undefined;
    const transport = id ? sessions.get(id) : await openSession();
    if (remote.status || !transport) response.writeHead(remote.status ?? 404).end('No entry');
    else await transport.handleRequest(request, response);
  });
  await once(http.listen(port, '127.0.0.1'), 'listening');
  const bound = (http.address() as AddressInfo).port;
  const remote = {
    port: bound,
    url: `http://127.0.0.1:${bound}/mcp`,
    calls: [] as string[],
    requests: [],
    sessions,
    /** Answers every request with this status. */
    status: undefined as number | undefined,
    announce: () => Promise.allSettled(servers.map((server) => server.sendToolListChanged())),
    async close() {
      http.close();
      http.closeAllConnections();
      await Promise.all(servers.map((server) => server.close()));
    },
  };
  return remote;
}
