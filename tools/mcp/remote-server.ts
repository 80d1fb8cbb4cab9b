import { milliseconds } from '../../schema/duration.js';
import type { JsonObject } from '../../schema/json.js';
import { jsonObject } from '../../schema/model.js';
import { headOf } from '../../schema/text.js';
import { defineTool, type SessionContext, type Tool, type ToolContext } from '../../schema/tool.js';
import { queuesByKey } from '../../timing/queues.js';
import { Discovery } from '../remote/discovery.js';
import { remoteToolName } from '../remote/names.js';
import { callTool } from './call.js';
import { Connection } from './connection.js';
import { portableInput } from './input-schema.js';
import { type ListedTool, listTools } from './listing.js';
import type { McpAddress, McpOptions, McpTool, Selection } from './options.js';
import { Sampler } from './sampling.js';

const DESCRIPTION_BYTES = 8000;
/** How long an owner's own connection stays open without a call. */
const LINGER_MS = 5 * 60_000;

interface Line {
  connection: Connection;
  linger?: NodeJS.Timeout;
}

/**
 * One MCP server, as one worker sees it. All sessions share one connection, unless the server may sample: such a
 * request does not say which call it is for, so then each owner has a connection, with one call on it at a time.
 */
export class RemoteServer {
  private readonly discovery = new Discovery<Tool[]>();
  private readonly sampler?: Sampler;
  private readonly lines = new Map<string, Line>();
  private readonly open = new Set<Connection>();
  private readonly callers = new Map<string, ToolContext>();
  private readonly inTurn = queuesByKey();
  private isClosed = false;

  constructor(
    private readonly name: string,
    private readonly address: McpAddress,
    private readonly options: McpOptions,
  ) {
    const { sampling } = options;
    if (sampling) this.sampler = new Sampler(name, sampling === true ? {} : sampling);
  }

  tools({ owner }: SessionContext): Promise<Tool[]> {
    return this.discovery.current(async () => {
      const connection = this.connect(owner);
      await connection.ready;
      const listed = await connection
        .use(() => listTools(connection.client))
        .catch((error) => {
          if (connection.hasExpired(error)) connection.retire();
          throw new Error(`Could not list the tools: ${connection.explain(error)}`, { cause: error });
        });
      return listed.flatMap((tool) => this.define(tool));
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.open].map((connection) => connection.close()));
  }

  private define({ name, title, description, inputSchema, annotations }: ListedTool): Tool[] {
    const { tools = true, idempotent = false, approval = false, approvalTimeout, output } = this.options;
    const remote: McpTool = { server: this.name, name, annotations };
    if (!selects(tools, remote)) return [];
    const { schema, restore } = portableInput(inputSchema);
    const tool = defineTool<JsonObject, 'once' | 'idempotent'>({
      name: remoteToolName(this.name, name),
      description: headOf(description ?? title ?? name, DESCRIPTION_BYTES),
      input: jsonObject.transform(restore),
      jsonSchema: schema,
      effect: selects(idempotent, remote) ? 'idempotent' : 'once',
      approval:
        typeof approval === 'function'
          ? (input, context) => approval(remote, input, context)
          : selects(approval, remote),
      approvalTimeout,
      timeout: this.options.timeout ?? '30m',
      output,
      run: (input, context) => this.run(name, input, context),
    });
    return [tool];
  }

  private run(name: string, input: JsonObject, context: ToolContext): Promise<unknown> {
    const { owner, signal } = context;
    const call = {
      server: this.name,
      params: { name, arguments: input },
      idleMs: milliseconds(this.options.idleTimeout ?? '5m'),
      connect: () => this.connect(owner),
    };
    if (!this.sampler) return callTool(call, context);
    return this.inTurn(owner, () => {
      signal.throwIfAborted();
      this.callers.set(owner, context);
      return callTool(call, context).finally(() => this.callers.delete(owner));
    });
  }

  private connect(owner: string): Connection {
    if (this.isClosed) throw new Error('The worker is shutting down');
    const key = this.sampler ? owner : '';
    const known = this.lines.get(key);
    const line = known?.connection.isUsable ? known : this.dial(key);
    line.linger?.refresh();
    return line.connection;
  }

  private dial(key: string): Line {
    const { sampler, discovery } = this;
    const connection = new Connection(this.address, {
      roots: this.options.roots,
      sample: sampler && ((request) => sampler.answer(request, this.callers.get(key))),
      onToolsChanged: () => discovery.expire(),
    });
    const line = { connection, linger: sampler && setTimeout(() => connection.retire(), LINGER_MS).unref() };
    this.lines.set(key, line);
    this.open.add(connection);
    void connection.closed.then(() => {
      clearTimeout(line.linger);
      this.open.delete(connection);
      if (this.lines.get(key) === line) this.lines.delete(key);
    });
    return line;
  }
}

function selects(selection: Selection, tool: McpTool): boolean {
  if (typeof selection === 'boolean') return selection;
  if (typeof selection === 'function') return selection(tool);
  // The log shows the longer name, and an approval list that used it must not let the call through.
  return selection.includes(tool.name) || selection.includes(remoteToolName(tool.server, tool.name));
}
