import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport, StreamableHTTPError } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  type CreateMessageRequest,
  CreateMessageRequestSchema,
  type CreateMessageResult,
  ListRootsRequestSchema,
  McpError,
  ToolListChangedNotificationSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { patientFetch } from '../remote/patient-fetch.js';
import { reasonOf } from '../remote/results.js';
import { keepSecretsOf, withVariables } from './config.js';
import type { McpAddress } from './options.js';
import { StdioTransport } from './stdio.js';

const FAREWELL_MS = 1000;

export interface Services {
  roots?: readonly string[];
  sample?(request: CreateMessageRequest['params']): Promise<CreateMessageResult>;
  onToolsChanged(): void;
}

/** One MCP session. Once it is lost or retired, its holder opens another. */
export class Connection {
  readonly client: Client;
  readonly ready: Promise<void>;
  readonly closed: Promise<void>;
  isUsable = true;
  private readonly transport: Transport;
  private users = 0;
  private markClosed = (): void => {};

  constructor(address: McpAddress, services: Services) {
    const expanded = withVariables(address);
    keepSecretsOf(expanded);
    this.transport = transportTo(expanded);
    this.client = clientWith(services);
    this.closed = new Promise((resolve) => {
      this.markClosed = resolve;
    });
    this.client.onclose = () => {
      this.isUsable = false;
      this.markClosed();
    };
    this.client.onerror = ({ message }) => {
      if (/^(SSE stream disconnected|SSE error|Maximum reconnection)/.test(message)) void this.probe();
    };
    this.ready = this.client.connect(this.transport).catch((error) => {
      void this.close();
      throw new Error(this.explain(error), { cause: error });
    });
  }

  async use<T>(work: () => Promise<T>): Promise<T> {
    this.users++;
    try {
      return await work();
    } finally {
      if (--this.users === 0 && !this.isUsable) void this.close();
    }
  }

  /** A server answers 404 for a session that it has forgotten, and many answer 400. Either way it ran nothing. */
  hasExpired(error: unknown): boolean {
    return this.transport.sessionId !== undefined && [400, 404].includes(statusOf(error) ?? 0);
  }

  /** Closes when its last user is done. Closing now would hide from the others whether their calls ran. */
  retire(): void {
    this.isUsable = false;
    if (this.users === 0) void this.close();
  }

  explain(error: unknown): string {
    const exitReason = this.transport instanceof StdioTransport ? this.transport.exitReason : undefined;
    const status = statusOf(error);
    const failure = status ? `HTTP ${status}, ${reasonOf(error).replace(/^.*?endpoint: /, '')}` : error;
    return reasonOf(exitReason ?? failure);
  }

  async close(): Promise<void> {
    this.isUsable = false;
    if (this.transport instanceof StreamableHTTPClientTransport) {
      const timer = setTimeout(() => void this.transport.close(), FAREWELL_MS);
      await this.transport.terminateSession().catch(() => {});
      clearTimeout(timer);
    }
    await this.transport.close();
    this.markClosed();
  }

  /** The SDK leaves a call waiting when its stream breaks. If the server is gone too, nothing will ever answer it. */
  private async probe(): Promise<void> {
    if (!this.isUsable) return;
    await this.client.ping().catch((error) => (error instanceof McpError ? undefined : this.close()));
  }
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof StreamableHTTPError && Number(error.code) > 0 ? error.code : undefined;
}

function transportTo(address: McpAddress): Transport {
  if ('command' in address) return new StdioTransport(address);
  const Kind = address.type === 'sse' ? SSEClientTransport : StreamableHTTPClientTransport;
  return new Kind(new URL(address.url), { fetch: patientFetch, requestInit: { headers: address.headers } });
}

function clientWith({ roots, sample, onToolsChanged }: Services): Client {
  const capabilities = { ...(roots && { roots: {} }), ...(sample && { sampling: {} }) };
  const client = new Client({ name: 'perdure', version: '1' }, { capabilities });
  client.setNotificationHandler(ToolListChangedNotificationSchema, onToolsChanged);
  if (sample) client.setRequestHandler(CreateMessageRequestSchema, ({ params }) => sample(params));
  if (roots) {
    const listed = roots.map((root) => ({ uri: pathToFileURL(root).href, name: basename(resolve(root)) }));
    client.setRequestHandler(ListRootsRequestSchema, () => ({ roots: listed }));
  }
  return client;
}
